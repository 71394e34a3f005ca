//! The definitions of the messages that are written, as a rosbag holds them for viewers.

/// Fields are joined by commas. `PERCEPTION` stands for the package of either generation.
const FOREIGN: [(&str, &str); 30] = [
    ("builtin_interfaces/Time", "int32 sec, uint32 nanosec"),
    ("builtin_interfaces/Duration", "int32 sec, uint32 nanosec"),
    ("std_msgs/Header", "builtin_interfaces/Time stamp, string frame_id"),
    ("std_msgs/ColorRGBA", "float32 r, float32 g, float32 b, float32 a"),
    ("unique_identifier_msgs/UUID", "uint8[16] uuid"),
    ("geometry_msgs/Point", "float64 x, float64 y, float64 z"),
    ("geometry_msgs/Point32", "float32 x, float32 y, float32 z"),
    ("geometry_msgs/Vector3", "float64 x, float64 y, float64 z"),
    ("geometry_msgs/Quaternion", "float64 x, float64 y, float64 z, float64 w"),
    ("geometry_msgs/Polygon", "Point32[] points"),
    ("geometry_msgs/Pose", "Point position, Quaternion orientation"),
    ("geometry_msgs/Twist", "Vector3 linear, Vector3 angular"),
    ("geometry_msgs/Accel", "Vector3 linear, Vector3 angular"),
    ("geometry_msgs/PoseWithCovariance", "Pose pose, float64[36] covariance"),
    ("geometry_msgs/TwistWithCovariance", "Twist twist, float64[36] covariance"),
    ("geometry_msgs/AccelWithCovariance", "Accel accel, float64[36] covariance"),
    ("geometry_msgs/Transform", "Vector3 translation, Quaternion rotation"),
    ("geometry_msgs/TransformStamped", "std_msgs/Header header, string child_frame_id, Transform transform"),
    ("tf2_msgs/TFMessage", "geometry_msgs/TransformStamped[] transforms"),
    ("sensor_msgs/CompressedImage", "std_msgs/Header header, string format, uint8[] data"),
    ("visualization_msgs/MarkerArray", "Marker[] markers"),
    (
        "visualization_msgs/Marker",
        "std_msgs/Header header, string ns, int32 id, int32 type, int32 action, geometry_msgs/Pose pose, \
         geometry_msgs/Vector3 scale, std_msgs/ColorRGBA color, builtin_interfaces/Duration lifetime, \
         bool frame_locked, geometry_msgs/Point[] points, std_msgs/ColorRGBA[] colors, \
         string texture_resource, sensor_msgs/CompressedImage texture, UVCoordinate[] uv_coordinates, \
         string text, string mesh_resource, MeshFile mesh_file, bool mesh_use_embedded_materials",
    ),
    ("visualization_msgs/UVCoordinate", "float32 u, float32 v"),
    ("visualization_msgs/MeshFile", "string filename, uint8[] data"),
    ("PERCEPTION/PredictedObjects", "std_msgs/Header header, PredictedObject[] objects"),
    (
        "PERCEPTION/PredictedObject",
        "unique_identifier_msgs/UUID object_id, float32 existence_probability, \
         ObjectClassification[] classification, PredictedObjectKinematics kinematics, Shape shape",
    ),
    ("PERCEPTION/ObjectClassification", "uint8 label, float32 probability"),
    ("PERCEPTION/Shape", "uint8 type, geometry_msgs/Polygon footprint, geometry_msgs/Vector3 dimensions"),
    (
        "PERCEPTION/PredictedObjectKinematics",
        "geometry_msgs/PoseWithCovariance initial_pose_with_covariance, \
         geometry_msgs/TwistWithCovariance initial_twist_with_covariance, \
         geometry_msgs/AccelWithCovariance initial_acceleration_with_covariance, \
         PredictedPath[] predicted_paths",
    ),
    (
        "PERCEPTION/PredictedPath",
        "geometry_msgs/Pose[] path, builtin_interfaces/Duration time_step, float32 confidence",
    ),
];

const OWN: [(&str, &str); 7] = [
    ("lane_matcher/MeasureArray", include_str!("../../msg/MeasureArray.msg")),
    ("lane_matcher/Measure", include_str!("../../msg/Measure.msg")),
    ("lane_matcher/EventArray", include_str!("../../msg/EventArray.msg")),
    ("lane_matcher/Event", include_str!("../../msg/Event.msg")),
    ("lane_matcher/MatchedEntityArray", include_str!("../../msg/MatchedEntityArray.msg")),
    ("lane_matcher/MatchedEntity", include_str!("../../msg/MatchedEntity.msg")),
    ("lane_matcher/LaneletPose", include_str!("../../msg/LaneletPose.msg")),
];

/// In the encoding `ros2msg`: the type's own fields, and then those of each type that it needs.
pub(crate) fn of(type_name: &str) -> String {
    let mut names = vec![type_name.replace("/msg/", "/")];
    let mut text = String::new();
    let mut done = 0;
    while let Some(name) = names.get(done).cloned() {
        let package = name.split('/').next().unwrap_or_default();
        let fields = fields(&name, package);
        if done > 0 {
            text += &format!("{}\nMSG: {name}\n", "=".repeat(80));
        }
        text += &fields;
        for kind in fields.lines().filter_map(|line| line.split([' ', '[']).next()) {
            let needed = if kind.contains('/') { kind.into() } else { format!("{package}/{kind}") };
            if kind.contains(char::is_uppercase) && !names.contains(&needed) {
                names.push(needed);
            }
        }
        done += 1;
    }
    text
}

fn fields(name: &str, package: &str) -> String {
    let own = OWN.iter().find(|(known, _)| *known == name).map(|(_, text)| text.to_string());
    let foreign = FOREIGN.iter().find(|(known, _)| {
        *known == name || (package.starts_with("autoware") && known.replace("PERCEPTION", package) == name)
    });
    own.or(foreign.map(|(_, fields)| fields.replace(", ", "\n") + "\n")).unwrap_or_default()
}
