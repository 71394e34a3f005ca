//! Columns to and from Python. Numbers cross as the bytes of NumPy arrays, which needs none of NumPy's C API.

use lane_matcher::commands::{Cells, Rows};
use pyo3::IntoPyObjectExt;
use pyo3::exceptions::PyNotImplementedError;
use pyo3::prelude::*;
use pyo3::types::{PyByteArray, PyBytes, PyString};

/// A column's name and its cells.
pub type Given<'py> = (Bound<'py, PyString>, GivenCells<'py>);

#[derive(FromPyObject)]
pub enum GivenCells<'py> {
    /// An array of float64.
    Numbers(Bound<'py, PyBytes>),
    /// An array of int64, and one of bool that marks the empty cells.
    Integers(Bound<'py, PyBytes>, Bound<'py, PyBytes>),
    Texts(Vec<Option<Bound<'py, PyString>>>),
}

/// A text that is no valid Unicode gets a replacement character, for which a command that reads it refuses it.
pub fn from_python((name, cells): Given) -> (String, Cells) {
    let text = |text: Bound<PyString>| text.to_string_lossy().into_owned();
    let cells = match cells {
        GivenCells::Numbers(values) => Cells::Numbers(words(&values).map(f64::from_ne_bytes).collect()),
        GivenCells::Integers(values, empty) => {
            let cells = words(&values).map(i64::from_ne_bytes).zip(empty.as_bytes());
            Cells::Integers(cells.map(|(value, &is_empty)| (is_empty == 0).then_some(value)).collect())
        }
        GivenCells::Texts(texts) => Cells::Texts(texts.into_iter().map(|cell| cell.map(text)).collect()),
    };
    (text(name), cells)
}

fn words<'a>(bytes: &'a Bound<PyBytes>) -> impl Iterator<Item = [u8; 8]> + 'a {
    bytes.as_bytes().as_chunks().0.iter().copied()
}

/// Each column as its name, its pandas type, its values and the marks of its empty cells; and the origins.
pub fn to_python(python: Python<'_>, rows: Rows) -> PyResult<Bound<'_, PyAny>> {
    let array = |bytes: &[u8]| PyByteArray::new(python, bytes).into_any();
    let of_words = |words: Vec<[u8; 8]>| array(words.as_flattened());
    let column = |(name, cells): (String, Cells)| {
        let (kind, values, empty): (_, _, Vec<u8>) = match cells {
            Cells::Numbers(cells) => {
                ("float64", of_words(cells.into_iter().map(f64::to_ne_bytes).collect()), Vec::new())
            }
            Cells::Integers(cells) => {
                let values = cells.iter().map(|cell| cell.unwrap_or(0).to_ne_bytes());
                ("Int64", of_words(values.collect()), marks(&cells))
            }
            Cells::Flags(cells) => {
                let values: Vec<_> = cells.iter().map(|cell| u8::from(*cell == Some(true))).collect();
                ("boolean", array(&values), marks(&cells))
            }
            Cells::Texts(cells) => ("string", cells.into_bound_py_any(python)?, Vec::new()),
            _ => return Err(PyNotImplementedError::new_err(format!("the type of the column {name}"))),
        };
        Ok((name, kind, values, array(&empty)))
    };
    let columns: Vec<_> = rows.columns.into_iter().map(column).collect::<PyResult<_>>()?;
    let origins = rows.origins.into_iter().map(|row| (row as i64).to_ne_bytes());
    (columns, of_words(origins.collect())).into_bound_py_any(python)
}

fn marks<T>(cells: &[Option<T>]) -> Vec<u8> {
    cells.iter().map(|cell| cell.is_none().into()).collect()
}
