//! Sends the log to ROS's console and file, and to `/rosout`.

use std::sync::Mutex;
use std::time::Duration;

use r2r::rcl_interfaces::msg::Log;
use r2r::{LogSeverity, Node, QosProfile};
use tracing::Level;

use super::arguments::Arguments;
use super::convert;

const ROSOUT: &str = "/rosout";

pub(super) fn install(node: &mut Node, arguments: &Arguments) -> r2r::Result<()> {
    let logger = node.logger().to_owned();
    let least = arguments.rosout_level(&logger).filter(|_| !has_rosout(node, arguments));
    let qos =
        QosProfile::default().reliable().transient_local().keep_last(1000).lifespan(Duration::from_secs(10));
    let rosout = Mutex::new(least.map(|_| node.create_publisher::<Log>(ROSOUT, qos)).transpose()?);
    crate::log::install(move |metadata, text| {
        let (severity, level) = match *metadata.level() {
            Level::ERROR => (LogSeverity::Error, 40),
            Level::WARN => (LogSeverity::Warn, 30),
            Level::INFO => (LogSeverity::Info, 20),
            _ => (LogSeverity::Debug, 10),
        };
        let file = metadata.file().unwrap_or_default();
        let line = metadata.line().unwrap_or_default();
        r2r::log(text, &logger, file, line, severity);
        if least.is_some_and(|least| *metadata.level() <= least)
            && let Ok(Some(publisher)) = rosout.lock().as_deref()
        {
            // A failure to log has nowhere to go.
            let _ = publisher.publish(&Log {
                stamp: convert::time_now(),
                level,
                name: logger.clone(),
                msg: text.into(),
                file: file.into(),
                function: metadata.target().into(),
                line,
            });
        }
    });
    Ok(())
}

/// In some distributions, ROS gives each node that publisher itself.
fn has_rosout(node: &Node, arguments: &Arguments) -> bool {
    let own = (node.namespace().unwrap_or_default(), node.name().unwrap_or_default());
    let publishers =
        node.get_publishers_info_by_topic(&arguments.remapped(ROSOUT), false).unwrap_or_default();
    publishers.into_iter().any(|publisher| (publisher.node_namespace, publisher.node_name) == own)
}
