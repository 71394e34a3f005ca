//! Measures the running node from another process. `scripts/bench` starts both.

#[path = "../engine/support/city_traffic.rs"]
mod city_traffic;

use std::error::Error;
use std::time::{Duration, Instant};

use futures::{FutureExt, Stream, StreamExt};
use r2r::autoware_internal_debug_msgs::msg::Float64Stamped;
use r2r::autoware_perception_msgs::msg::{
    ObjectClassification, PredictedObjects, TrackedObject, TrackedObjects,
};
use r2r::{Node, PublisherUntyped, QosProfile, WrappedTypesupport};

const PREDICTED: &str = "autoware_perception_msgs/msg/PredictedObjects";
const FRAMES: u32 = 200;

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
    let frame = city_traffic::frame(count, f64::from(step) * 0.05);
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
    spin_for(node, Duration::from_millis(10));
    let start = Instant::now();
    input.publish_raw(frame)?;
    while start.elapsed() < Duration::from_secs(20) {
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

/// Prints the median and 99th percentile of the latency for each size. Then, for the largest: the
/// frame's megabytes, and the medians of the node's whole frame and of typed and raw publishing.
fn main() -> Result<(), Box<dyn Error>> {
    let (node, qos) = (&mut Node::create(r2r::Context::create()?, "bench", "")?, QosProfile::default);
    let input = node.create_publisher_untyped(
        "/lane_matcher/input/objects",
        "autoware_perception_msgs/msg/TrackedObjects",
        qos(),
    )?;
    let mut objects = node.subscribe_raw("/lane_matcher/output/objects", PREDICTED, qos())?;
    let started = Instant::now();
    while input.get_inter_process_subscription_count()? == 0 && started.elapsed() < Duration::from_secs(60) {
        spin_for(node, Duration::from_millis(100));
    }
    spin_for(node, Duration::from_secs(1));
    let (mut figures, mut bytes) = (Vec::new(), Vec::new());
    for count in [10, 100, 1_000] {
        let mut latencies = Vec::new();
        for step in 0..FRAMES {
            let (answer, latency) = ask(node, &input, &tracked(count, step)?, &mut objects)?;
            latencies.push(latency);
            bytes = answer;
        }
        figures.extend([percentile(&mut latencies, 50), percentile(&mut latencies, 99)]);
    }

    // From here on, neither the node's objects nor the baselines have a subscriber.
    drop(objects);
    let mut times = node.subscribe::<Float64Stamped>("/lane_matcher/debug/processing_time_ms", qos())?;
    let (typed, raw) =
        (node.create_publisher("typed", qos())?, node.create_publisher_untyped("raw", PREDICTED, qos())?);
    let (message, mut spent) =
        (PredictedObjects::from_serialized_bytes(&bytes)?, [(); 3].map(|()| Vec::new()));
    spin_for(node, Duration::from_secs(1));
    for step in 0..FRAMES {
        spent[0].push(ask(node, &input, &tracked(1_000, step)?, &mut times)?.0.data);
        spent[1].push(milliseconds(|| typed.publish(&message))?);
        spent[2].push(milliseconds(|| raw.publish_raw(&bytes))?);
    }
    figures.push(bytes.len() as f64 / 1e6);
    figures.extend(spent.map(|mut spent| percentile(&mut spent, 50)));
    println!("{figures:?}");
    Ok(())
}
