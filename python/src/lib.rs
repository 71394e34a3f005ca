//! The module `lane_matcher_py._native`: `lane_matcher::commands` for Python. It knows no command and no column.

mod columns;

use std::ffi::OsString;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::sync::{Arc, Mutex, PoisonError};
use std::thread;
use std::time::Duration;

use lane_matcher::commands::{self, Answer, Error, Report, Request};
use pyo3::exceptions::{PyRuntimeError, PyValueError};
use pyo3::prelude::*;
use pyo3::{IntoPyObjectExt, create_exception};

/// How often Python gets to handle a signal while it waits.
const HEARTBEAT: Duration = Duration::from_millis(50);

/// How long an interrupted command may take to remove its temporary files. One that loads a map cannot
/// stop, and ends unseen.
const GRACE: Duration = Duration::from_millis(500);

/// The stack of a main thread on Linux, which the command line has.
const STACK_BYTES: usize = 8 << 20;

create_exception!(
    lane_matcher_py,
    InputError,
    PyValueError,
    "A map, table, bag, parameter or argument is bad. The text names the place and the cause."
);

/// A map with its parameters.
#[pyclass(frozen, module = "lane_matcher_py._native")]
struct Runner(Arc<commands::Runner>);

#[pymethods]
impl Runner {
    #[new]
    fn new(options: Vec<OsString>, tell: &Bound<PyAny>) -> PyResult<Self> {
        wait_for(tell, move |_| commands::Runner::open(&options)).map(|runner| Self(runner.into()))
    }

    /// Gives the columns with their rows' origins, or a text, or nothing.
    fn run<'py>(
        &self,
        words: Vec<OsString>,
        tables: Vec<(String, Vec<columns::Given<'py>>)>,
        tell: &Bound<'py, PyAny>,
    ) -> PyResult<Bound<'py, PyAny>> {
        let python = tell.py();
        let mut request = Request::new(words);
        for (name, given) in tables {
            request = request.with_table(name, given.into_iter().map(columns::from_python).collect());
        }
        let runner = self.0.clone();
        match wait_for(tell, move |stop| runner.run(request.with_stop(stop)))? {
            Answer::Rows(rows) => columns::to_python(python, rows),
            Answer::Text(text) => text.into_bound_py_any(python),
            _ => Ok(python.None().into_bound(python)),
        }
    }
}

/// Does the work on a thread of its own, so that other Python threads run and Ctrl-C is heard.
/// `tell` gets the warnings and the notes, even if the work fails.
fn wait_for<T: Send + 'static>(
    tell: &Bound<PyAny>,
    work: impl FnOnce(Arc<AtomicBool>) -> Report<T> + Send + 'static,
) -> PyResult<T> {
    let python = tell.py();
    let stop = Arc::new(AtomicBool::new(false));
    let (sender, receiver) = mpsc::channel();
    let flag = stop.clone();
    thread::Builder::new().stack_size(STACK_BYTES).spawn(move || drop(sender.send(work(flag))))?;
    let receiver = Mutex::new(receiver);
    let receive = |patience| {
        python.detach(|| receiver.lock().unwrap_or_else(PoisonError::into_inner).recv_timeout(patience))
    };
    let report = loop {
        match receive(HEARTBEAT) {
            Ok(report) => break report,
            Err(RecvTimeoutError::Timeout) => python.check_signals().inspect_err(|_| {
                stop.store(true, Ordering::Relaxed);
                drop(receive(GRACE));
            })?,
            Err(RecvTimeoutError::Disconnected) => {
                return Err(PyRuntimeError::new_err("lane_matcher has panicked; standard error tells where"));
            }
        }
    };
    tell.call1((report.warnings, report.notes))?;
    report.result.map_err(|error| match error {
        Error::Output(cause) => cause.into(),
        other => InputError::new_err(other.to_string()),
    })
}

#[pymodule]
fn _native(module: &Bound<PyModule>) -> PyResult<()> {
    module.add("__version__", env!("CARGO_PKG_VERSION"))?;
    module.add("InputError", module.py().get_type::<InputError>())?;
    module.add_class::<Runner>()
}
