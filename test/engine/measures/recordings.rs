use std::collections::BTreeSet;

use crate::support::command::Folder;
use crate::support::shared::{self, rows};

#[test]
fn at_most_a_hundredth_of_recorded_vehicles_drive_the_wrong_way() {
    let Some(shared) = shared::folder() else { return };
    for group in ["urban", "tracks", "more_traffic"] {
        let [mut vehicles, mut wrong] = [0, 0];
        for scene in shared::list(&shared.join(group)).into_iter().filter(|path| path.is_dir()) {
            let tracks = scene.join("tracks.csv");
            let events = Folder::new()
                .run(&["events", "--map", scene.to_str().unwrap(), tracks.to_str().unwrap()])
                .ok();
            let events = rows(events.as_bytes());
            wrong += BTreeSet::from_iter(
                events.iter().filter(|row| row.text("event") == "wrong_way").map(|row| row.text("id")),
            )
            .len();
            let tracks = rows(&std::fs::read(tracks).unwrap());
            vehicles += BTreeSet::from_iter(
                tracks.iter().filter(|row| row.text("class") != "pedestrian").map(|row| row.text("id")),
            )
            .len();
        }
        assert!(vehicles > 100 && wrong * 100 <= vehicles, "{group}: {wrong} of {vehicles}");
    }
}
