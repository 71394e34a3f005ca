//! The memory of a process.

/// `process` is an id or `self`. The key `VmRSS` is what it holds, and `VmHWM` the peak of that.
pub fn megabytes(process: &str, key: &str) -> f64 {
    let status = std::fs::read_to_string(format!("/proc/{process}/status")).unwrap();
    let line = status.lines().find(|line| line.starts_with(key)).unwrap();
    line.split_whitespace().nth(1).unwrap().parse::<f64>().unwrap() * 1.024e-3
}
