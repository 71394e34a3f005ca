int32 map_primitive_id
TrafficLight[] lights
