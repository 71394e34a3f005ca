//! Runs the real `lane-matcher` in a temporary folder.

use std::ffi::OsStr;
use std::path::PathBuf;
use std::process::Command;

pub const PROGRAM: &str = env!("CARGO_BIN_EXE_lane-matcher");
pub const TOWN: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/test/town/town.osm");
pub const TOWN_PAYLOAD: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/test/town/town.bin");
pub const TOWN_TRACKS: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/test/town/tracks.csv");

pub struct Folder(tempfile::TempDir);

#[derive(Debug)]
pub struct Run {
    pub code: Option<i32>,
    pub output: String,
    pub messages: String,
}

impl Folder {
    pub fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, content: impl AsRef<[u8]>) -> &Self {
        std::fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        std::fs::write(self.path(name), content).unwrap();
        self
    }

    pub fn run(&self, arguments: &[&str]) -> Run {
        self.run_program(PROGRAM, arguments)
    }

    /// A shell line in which `$0` is the program and `$1` the town.
    pub fn shell(&self, line: &str) -> Run {
        self.run_program("bash", &["-o", "pipefail", "-c", line, PROGRAM, TOWN])
    }

    pub fn run_program(&self, program: &str, arguments: &[impl AsRef<OsStr>]) -> Run {
        let done = Command::new(program).args(arguments).current_dir(self.0.path()).output().unwrap();
        Run {
            code: done.status.code(),
            output: String::from_utf8(done.stdout).unwrap(),
            messages: String::from_utf8(done.stderr).unwrap(),
        }
    }
}

impl Run {
    #[track_caller]
    pub fn ok(self) -> String {
        assert_eq!(self.code, Some(0), "{}", self.messages);
        self.output
    }

    #[track_caller]
    pub fn fails_with(self, cause: &str) {
        assert!(
            matches!(self.code, Some(1 | 2)) && self.messages.contains(cause),
            "expected `{cause}` from {self:?}"
        );
    }
}

/// What `info --lanelets` lists.
pub fn lanelets(map: &std::path::Path) -> Vec<serde_json::Value> {
    let listed = Folder::new().run(&["info", "--lanelets", "--map", map.to_str().unwrap()]).ok();
    listed.lines().map(|line| serde_json::from_str(line).unwrap()).collect()
}

pub fn utf16(text: &str, unit: fn(u16) -> [u8; 2]) -> Vec<u8> {
    text.encode_utf16().flat_map(unit).collect()
}
