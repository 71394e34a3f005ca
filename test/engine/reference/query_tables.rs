//! The six lane queries against the answers of the simulator's own code.

use crate::support::command::{Folder, PROGRAM};
use crate::support::shared;

#[test]
fn no_row_differs() {
    let Some(shared) = shared::folder() else { return };
    let folders: Vec<_> =
        shared::list(&shared.join("queries")).into_iter().filter(|path| path.is_dir()).collect();
    assert!(!folders.is_empty());
    for folder in folders {
        let map = shared.join("maps").join(folder.file_name().unwrap()).with_extension("osm");
        let checker = shared.join("tools/check_queries.py");
        let mut words =
            vec![format!("LANE_MATCHER={PROGRAM}").into(), "python3".into(), "-B".into(), checker, map];
        words.extend(
            shared::list(&folder).into_iter().filter(|path| path.extension() == Some("csv".as_ref())),
        );
        // The checker fails if a row differs.
        let run = Folder::new().run_program("env", &words);
        assert_eq!(run.code, Some(0), "{}{}", run.output, run.messages);
        print!("{}", run.output);
    }
}
