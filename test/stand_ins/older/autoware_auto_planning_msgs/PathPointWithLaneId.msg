PathPoint point
int64[] lane_ids
