uint8 UNKNOWN=0
uint8 STOP_LINE=1
uint8 ENTITY=2
int8 type
float64 s
