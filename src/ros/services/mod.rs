//! The services, and how their calls are kept from delaying frames and each other.

mod coordinates;
mod queries;

use std::error::Error;
use std::sync::Arc;

use futures::StreamExt;
use futures::stream::{self, BoxStream};
use r2r::lane_matcher::srv;
use r2r::{Node, QosProfile, WrappedServiceTypeSupport};
use tokio::sync::Semaphore;
use tokio::task::spawn_blocking;

use crate::lanes::{Hurry, LaneError, MAX_STEPS};
use crate::map::{LaneletId, LaneletMap};
use crate::matching::{Matcher, Reason};
use crate::parameters::Parameters;

/// The most slow calls that wait for their turn.
const MAX_WAITING: usize = 100;

/// A request of any service, which answers itself when it is given the matcher, or why it gets none.
/// It says whether it has answered: it does not if the matcher was in a hurry, and gave up.
pub(super) type Call = Box<dyn FnMut(Result<Matcher, Refusal>) -> bool + Send>;

type Answer<T> = Result<T, Box<dyn Error>>;

/// Why a call is not even tried.
#[derive(Clone, Copy, Debug, thiserror::Error)]
pub(super) enum Refusal {
    #[error("{}", Reason::NoMap)]
    NoMap,
    #[error("the limit of {MAX_WAITING} slow calls are waiting already")]
    Busy,
}

/// Tries each call in a hurry first. Those that need a long search then take turns on one thread, which
/// leaves the other threads to frames and quick calls.
pub(super) struct Dispatcher {
    turn: Arc<Semaphore>,
    places: Arc<Semaphore>,
}

impl Dispatcher {
    pub fn new() -> Self {
        Self { turn: Semaphore::new(1).into(), places: Semaphore::new(MAX_WAITING).into() }
    }

    pub fn answer(&self, mut call: Call, map: Option<Arc<LaneletMap>>, parameters: Parameters) {
        let Some(map) = map else {
            call(Err(Refusal::NoMap));
            return;
        };
        let [turn, places] = [&self.turn, &self.places].map(Arc::clone);
        tokio::spawn(async move {
            let in_a_hurry = spawn_blocking(move || {
                let hurry = Hurry::default();
                let is_answered =
                    call(Ok(Matcher { hurry: Some(&hurry), ..Matcher::new(&map, &parameters) }));
                (!is_answered).then_some((call, map, parameters))
            });
            let Ok(Some((mut call, map, parameters))) = in_a_hurry.await else { return };
            let Ok(_place) = places.try_acquire() else {
                call(Err(Refusal::Busy));
                return;
            };
            let _turn = turn.acquire().await;
            let _ = spawn_blocking(move || call(Ok(Matcher::new(&map, &parameters)))).await;
        });
    }
}

pub(super) fn offer(node: &mut Node) -> r2r::Result<BoxStream<'static, Call>> {
    macro_rules! service {
        ($service:ident, $module:ident::$answer:ident $(, $status:ident)?) => {
            calls::<srv::$service::Service>(node, concat!("~/", stringify!($answer)), $module::$answer, |error| {
                let message = error.to_string();
                srv::$service::Response { success: false, message, $($status: status(error).into(),)? ..Default::default() }
            })?
        };
    }
    let all = [
        service!(ToLaneletPose, coordinates::to_lanelet_pose),
        service!(ToMapPose, coordinates::to_map_pose),
        service!(Canonicalize, coordinates::canonicalize),
        service!(Distance, coordinates::distance),
        service!(Route, queries::route, status),
        service!(Along, queries::along, status),
        service!(Relations, queries::relations, status),
        service!(Ahead, queries::ahead, status),
        service!(Bounds, queries::bounds, status),
        service!(Gap, queries::gap, status),
    ];
    Ok(stream::select_all(all).boxed())
}

fn calls<S: WrappedServiceTypeSupport + 'static>(
    node: &mut Node,
    name: &'static str,
    answer: fn(Matcher, &S::Request) -> Answer<S::Response>,
    failure: fn(&(dyn Error + 'static)) -> S::Response,
) -> r2r::Result<BoxStream<'static, Call>> {
    let requests = node.create_service::<S>(name, QosProfile::services_default().keep_last(100))?;
    let call = move |request: r2r::ServiceRequest<S>| -> Call {
        let mut unanswered = Some(request);
        Box::new(move |matcher| {
            let Some(request) = &unanswered else { return true };
            let answered = matcher.map_err(Into::into).and_then(|matcher| answer(matcher, &request.message));
            if matcher.is_ok_and(|matcher| matcher.hurry.is_some_and(Hurry::has_given_up)) {
                return false;
            }
            let response = answered.unwrap_or_else(|error| failure(&*error));
            if let Some(Err(error)) = unanswered.take().map(|request| request.respond(response)) {
                tracing::warn!("the answer of {name} could not be sent: {error}");
            }
            true
        })
    };
    Ok(requests.map(call).boxed())
}

fn status(error: &(dyn Error + 'static)) -> &'static str {
    match (error.downcast_ref::<LaneError>(), error.downcast_ref::<Refusal>()) {
        (Some(error), _) => error.name(),
        (_, Some(Refusal::NoMap)) => Reason::NoMap.name(),
        (_, Some(Refusal::Busy)) => "busy",
        (None, None) => "bad_request",
    }
}

fn lanelets(ids: &[i64]) -> Answer<Vec<LaneletId>> {
    if ids.len() > MAX_STEPS {
        return Err(LaneError::TooFar.into());
    }
    Ok(ids.iter().copied().map(LaneletId).collect())
}
