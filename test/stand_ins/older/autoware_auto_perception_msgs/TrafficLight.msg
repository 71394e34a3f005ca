uint8 color
uint8 shape
uint8 status
float32 confidence
