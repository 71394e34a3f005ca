//! Measures the running node from another process. `scripts/bench` starts both.

#[path = "../support/city_traffic.rs"]
mod city_traffic;
mod memory;

use std::error::Error;
use std::time::{Duration, Instant};

use futures::{FutureExt, Stream, StreamExt};
use r2r::autoware_internal_debug_msgs::msg::Float64Stamped;
use r2r::autoware_map_msgs::msg::LaneletMapBin;
use r2r::autoware_perception_msgs::msg::{ObjectClassification, TrackedObject, TrackedObjects};
use r2r::rcl_interfaces::msg::Log;
use r2r::{Node, PublisherUntyped, QosProfile, WrappedTypesupport};

const PREDICTED: &str = "autoware_perception_msgs/msg/PredictedObjects";
const TRACKED: &str = "autoware_perception_msgs/msg/TrackedObjects";
const FRAMES: u32 = 200;

/// Between frames, so that each finds the node idle.
const REST: Duration = Duration::from_millis(10);

fn tracked(count: usize, step: u32) -> r2r::Result<Vec<u8>> {
    let object = |(entity, index): (&lane_matcher::Entity, u128)| {
        let mut object = TrackedObject {
            classification: vec![ObjectClassification { label: 1, probability: 1.0 }],
            ..Default::default()
        };
        let (kinematics, size) = (&mut object.kinematics, &mut object.shape.dimensions);
        let pose = &mut kinematics.pose_with_covariance.pose;
        [pose.position.x, pose.position.y, pose.position.z] = entity.pose.position();
        (pose.orientation.z, pose.orientation.w) = (entity.pose.rpy()[2] / 2.0).sin_cos();
        (kinematics.twist_with_covariance.twist.linear.x, kinematics.orientation_availability) =
            (entity.velocity[0], 2);
        [size.x, size.y, size.z] = entity.bounding_box.size;
        object.object_id.uuid = index.to_be_bytes().into();
        object
    };
    let frame = city_traffic::frame(count, f64::from(step % FRAMES) * 0.05);
    let mut message = TrackedObjects {
        objects: frame.entities.iter().zip(0..).map(object).collect(),
        ..Default::default()
    };
    (message.header.stamp.sec, message.header.stamp.nanosec) = (1 + step as i32 / 20, step % 20 * 50_000_000);
    message.to_serialized_bytes()
}

fn spin_for(node: &mut Node, duration: Duration) {
    let start = Instant::now();
    while start.elapsed() < duration {
        node.spin_once(Duration::from_millis(1));
    }
}

/// Sends a frame; gives the next message of `answers`, and the milliseconds until it came.
fn ask<T>(
    node: &mut Node,
    input: &PublisherUntyped,
    frame: &[u8],
    answers: &mut (impl Stream<Item = T> + Unpin),
) -> Result<(T, f64), Box<dyn Error>> {
    let start = Instant::now();
    input.publish_raw(frame)?;
    while start.elapsed() < Duration::from_secs(120) {
        node.spin_once(Duration::from_millis(100));
        if let Some(Some(answer)) = answers.next().now_or_never() {
            return Ok((answer, start.elapsed().as_secs_f64() * 1e3));
        }
    }
    Err("the node does not answer".into())
}

fn percentile(values: &mut [f64], percent: usize) -> f64 {
    values.sort_by(f64::total_cmp);
    values[(values.len() - 1) * percent / 100]
}

fn milliseconds(work: impl FnOnce() -> r2r::Result<()>) -> r2r::Result<f64> {
    let start = Instant::now();
    work().map(|()| start.elapsed().as_secs_f64() * 1e3)
}

fn publisher(
    node: &mut Node,
    topic: &str,
    type_name: &str,
    qos: QosProfile,
) -> r2r::Result<PublisherUntyped> {
    let publisher = node.create_publisher_untyped(topic, type_name, qos)?;
    let started = Instant::now();
    while publisher.get_inter_process_subscription_count()? == 0
        && started.elapsed() < Duration::from_secs(60)
    {
        spin_for(node, Duration::from_millis(100));
    }
    spin_for(node, Duration::from_secs(1));
    Ok(publisher)
}

/// The median and 99th percentile of the latency for each size. Then, for the largest: its megabytes,
/// and the medians of the node's whole frame, of raw publishing, and of the frame with markers.
fn speed(node: &mut Node) -> Result<Vec<f64>, Box<dyn Error>> {
    let qos = QosProfile::default;
    let mut objects = node.subscribe_raw("/lane_matcher/output/objects", PREDICTED, qos())?;
    let input = publisher(node, "/lane_matcher/input/objects", TRACKED, qos())?;
    let mut figures = Vec::new();
    let mut bytes = Vec::new();
    for count in [10, 100, 1_000] {
        let mut latencies = Vec::new();
        for step in 0..FRAMES {
            spin_for(node, REST);
            let (answer, latency) = ask(node, &input, &tracked(count, step)?, &mut objects)?;
            latencies.push(latency);
            bytes = answer;
        }
        figures.extend([percentile(&mut latencies, 50), percentile(&mut latencies, 99)]);
    }
    figures.push(bytes.len() as f64 / 1e6);

    // From here on, neither the node's objects nor the baseline have a subscriber.
    drop(objects);
    let mut times = node.subscribe::<Float64Stamped>("/lane_matcher/debug/processing_time_ms", qos())?;
    let raw = node.create_publisher_untyped("raw", PREDICTED, qos())?;
    let mut medians = |node: &mut Node| -> Result<[f64; 2], Box<dyn Error>> {
        let mut spent = [Vec::new(), Vec::new()];
        spin_for(node, Duration::from_secs(1));
        for step in 0..FRAMES {
            spent[0].push(ask(node, &input, &tracked(1_000, step)?, &mut times)?.0.data);
            spin_for(node, REST);
            spent[1].push(milliseconds(|| raw.publish_raw(&bytes))?);
        }
        Ok(spent.map(|mut spent| percentile(&mut spent, 50)))
    };
    figures.extend(medians(node)?);
    let markers =
        node.subscribe_raw("/lane_matcher/output/markers", "visualization_msgs/msg/MarkerArray", qos())?;
    figures.push(medians(node)?[0]);
    drop(markers);
    Ok(figures)
}

/// The node's megabytes after 1,000 and after 100,000 frames of ten cars.
fn endurance(node: &mut Node, process: &str) -> Result<Vec<f64>, Box<dyn Error>> {
    let mut objects = node.subscribe_raw("/lane_matcher/output/objects", PREDICTED, QosProfile::default())?;
    let input = publisher(node, "/lane_matcher/input/objects", TRACKED, QosProfile::default())?;
    let mut figures = Vec::new();
    for step in 1..=100_000 {
        ask(node, &input, &tracked(10, step)?, &mut objects)?;
        if [1_000, 100_000].contains(&step) {
            figures.push(memory::megabytes(process, "VmRSS"));
        }
    }
    Ok(figures)
}

/// The node's peak megabytes after it has received a payload, and after it has received it again.
fn maps(node: &mut Node, process: &str, payload: &str) -> Result<Vec<f64>, Box<dyn Error>> {
    let latched = || QosProfile::default().transient_local();
    let mut log = node.subscribe::<Log>("/rosout", latched())?;
    let input =
        publisher(node, "/lane_matcher/input/vector_map", "autoware_map_msgs/msg/LaneletMapBin", latched())?;
    let mut map = LaneletMapBin { data: std::fs::read(payload)?, ..Default::default() };
    let mut loaded = log.by_ref().filter(|entry| std::future::ready(entry.msg.starts_with("map: ")));
    let mut peak = || {
        ask(node, &input, &map.to_serialized_bytes()?, &mut loaded)?;
        // The node passes over a map that it has already. The payload ends with a counter of ids.
        map.data.iter_mut().rev().take(4).for_each(|byte| *byte ^= 1);
        Ok::<_, Box<dyn Error>>(memory::megabytes(process, "VmHWM"))
    };
    Ok(vec![peak()?, peak()?])
}

fn main() -> Result<(), Box<dyn Error>> {
    let node = &mut Node::create(r2r::Context::create()?, "bench", "")?;
    let arguments: Vec<String> = std::env::args().skip(1).collect();
    let figures = match arguments.iter().map(String::as_str).collect::<Vec<_>>()[..] {
        ["speed", _] => speed(node),
        ["endurance", process] => endurance(node, process),
        ["maps", process, payload] => maps(node, process, payload),
        _ => Err("this is run by scripts/bench".into()),
    };
    println!("{:?}", figures?);
    Ok(())
}
