# One thing that happened. It is sent when it is certain, and again when it is over. docs/events.md lists the kinds.
# The two messages of one event agree in t_start, name, event and other_name.

# Seconds on the frames' clock: its first frame, and its last so far.
float64 t_start
float64 t_end

bool has_ended

string name

# Its kind, such as "cut_in".
string event

# The second entity of a cut-in, a close call or a collision. Else it is empty.
string other_name

# The entity's lanelet at the start. Zero unless has_lanelet.
bool has_lanelet
int64 lanelet_id

# Its meaning depends on the kind.
float64 value

# The centre of the entity's box at the start, on the ground.
geometry_msgs/Point position
