uint8 EGO=0
uint8 VEHICLE=1
uint8 PEDESTRIAN=2
uint8 MISC_OBJECT=3
uint8 type
