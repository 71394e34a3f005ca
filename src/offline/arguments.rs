//! The arguments of `lane-matcher`.

use std::path::{Path, PathBuf};

use clap::{Args, Parser, Subcommand};

use crate::measures::EventKind;

const EXAMPLES: &str = "\
Examples:
  lane-matcher events my_rosbag --fail-on collision,red_light
  lane-matcher score my_rosbag
  lane-matcher info --map lanelet2_map.osm
  lane-matcher locate --map lanelet2_map.osm poses.csv -p matching.profile:=simulator
  lane-matcher predict --map map_folder tracks.csv -o predictions.jsonl
  lane-matcher render --map lanelet2_map.osm tracks.csv --at 4.5 -o scene.svg

Exit codes: 0 done, even if rows did not match; 1 bad input or a failed write; 2 wrong usage;
3 an event of --fail-on occurred.";

/// Lanelet poses, gaps, events and predicted paths from tables and rosbags, by the engine of the lane_matcher node.
#[derive(Parser)]
#[command(name = "lane-matcher", version, after_help = EXAMPLES)]
pub(crate) struct Arguments {
    #[command(subcommand)]
    pub command: Command,
    #[command(flatten)]
    pub common: Common,
}

#[derive(Args)]
#[command(next_help_heading = "Common options")]
pub(crate) struct Common {
    /// An .osm file, a folder of them, a LaneletMapBin payload, or a rosbag that holds a map [default: the parameter map_path, or a bag's own]
    #[arg(long, global = true, value_name = "PATH")]
    pub map: Option<PathBuf>,
    /// A ROS parameter file; later ones override earlier ones
    #[arg(long, global = true, value_name = "FILE")]
    pub params: Vec<PathBuf>,
    /// One parameter, which overrides the files
    #[arg(short, long, global = true, value_name = "NAME:=VALUE")]
    pub param: Vec<String>,
    /// Write here instead of to standard output; the file is replaced only on success
    #[arg(short, long, global = true, value_name = "FILE")]
    pub output: Option<PathBuf>,
    /// Columns of the input table to copy to the end of each row of the output
    #[arg(long, global = true, value_name = "COLUMNS", value_delimiter = ',')]
    pub keep: Vec<String>,
    #[command(flatten)]
    pub topics: TopicNames,
}

#[derive(Args)]
pub(crate) struct Recording {
    /// A rosbag's folder or file; or CSV with t, id, x, y, yaw, and to measure or predict vx, vy; optionally
    /// class, z, length, width, acceleration, yaw_rate. `-` is standard input
    #[arg(value_name = "BAG|TABLE")]
    pub tracks: PathBuf,
    /// CSV of traffic lights with t, group_id, color; optionally shape, status, confidence
    #[arg(long, value_name = "FILE", requires = "tracks")]
    pub signals: Option<PathBuf>,
}

#[derive(Args)]
#[command(next_help_heading = "Topics of a bag, where they are not found by name or type")]
pub(crate) struct TopicNames {
    /// Tracked objects, the simulator's status, or entities
    #[arg(long, global = true, value_name = "NAME")]
    pub objects_topic: Option<String>,
    /// The ego's odometry
    #[arg(long, global = true, value_name = "NAME")]
    pub odometry_topic: Option<String>,
    /// The vector map
    #[arg(long, global = true, value_name = "NAME")]
    pub map_topic: Option<String>,
    /// The planner's path with lane ids
    #[arg(long, global = true, value_name = "NAME")]
    pub path_topic: Option<String>,
    /// The states of traffic lights
    #[arg(long, global = true, value_name = "NAME")]
    pub signals_topic: Option<String>,
    /// The recorded predictions that `score` compares with
    #[arg(long, global = true, value_name = "NAME")]
    pub predictions_topic: Option<String>,
}

#[derive(Args)]
pub(crate) struct ReplayOptions {
    /// Also write each frame's markers
    #[arg(long)]
    pub markers: bool,
    /// Compress the bag's chunks with zstd
    #[arg(long)]
    pub compress: bool,
}

impl Common {
    /// The arguments that give another command the same map, parameters and topics.
    pub fn words(&self) -> Vec<String> {
        let map = self.map.iter().map(|path| ("--map", path.display().to_string()));
        let files = self.params.iter().map(|path| ("--params", path.display().to_string()));
        let settings = self.param.iter().map(|setting| ("-p", setting.clone()));
        let topics = [
            ("--objects-topic", &self.topics.objects_topic),
            ("--odometry-topic", &self.topics.odometry_topic),
            ("--map-topic", &self.topics.map_topic),
            ("--path-topic", &self.topics.path_topic),
            ("--signals-topic", &self.topics.signals_topic),
        ];
        let topics = topics.into_iter().filter_map(|(flag, name)| Some((flag, name.clone()?)));
        map.chain(files)
            .chain(settings)
            .chain(topics)
            .flat_map(|(flag, value)| [flag.into(), value])
            .collect()
    }
}

impl Recording {
    /// The arguments that give another command the same recording.
    pub fn words(&self) -> Vec<String> {
        let signals = self.signals.iter().flat_map(|path| ["--signals".into(), path.display().to_string()]);
        [self.tracks.display().to_string()].into_iter().chain(signals).collect()
    }
}

#[derive(Args)]
pub(crate) struct ScoreOptions {
    /// Write JSON instead of tables
    #[arg(long)]
    pub json: bool,
    /// How many of the worst moments to list
    #[arg(long, value_name = "N", default_value_t = 20)]
    pub worst: u16,
}

#[derive(Args)]
pub(crate) struct ReviewOptions {
    /// Keep only this entity's rows, and the events in which it has a part
    #[arg(long, value_name = "NAME", allow_hyphen_values = true)]
    pub id: Option<String>,
    /// Use no later frame, which gives the answers of the node
    #[arg(long)]
    pub causal: bool,
}

fn event_kind(word: &str) -> Result<EventKind, String> {
    let known = EventKind::ALL.into_iter().find(|kind| kind.name() == word.trim());
    known.ok_or_else(|| format!("it must be one of {}", EventKind::ALL.map(EventKind::name).join(", ")))
}

#[derive(Args)]
pub(crate) struct View {
    /// The time of the frame [default: the last]
    #[arg(long, value_name = "T", requires = "tracks", group = "time", allow_negative_numbers = true)]
    pub at: Option<f64>,
    /// The time of the frame, counted from the first frame of the run
    #[arg(long, value_name = "SECONDS", requires = "tracks", group = "time", value_parser = within(0.0, 1e12))]
    pub after: Option<f64>,
    /// The entity or place in the middle of the picture [default: all entities are shown]
    #[arg(long, value_name = "ID|X,Y", allow_hyphen_values = true)]
    pub center: Option<String>,
    /// The width and height of what is shown [default with --center: 100]
    #[arg(long, value_name = "METRES", value_parser = within(1.0, 1e6))]
    pub extent: Option<f64>,
    /// Also draw where each entity really went in this time
    #[arg(long, value_name = "SECONDS", requires = "time", value_parser = within(0.0, 60.0))]
    pub future: Option<f64>,
    /// Which run of a bag that holds several, counted from 1 [default: the first with --at or --after, and else the last]
    #[arg(long, value_name = "N", requires = "tracks", value_parser = clap::value_parser!(u32).range(1..))]
    pub run: Option<u32>,
    /// Find gaps and events with no later frame, as the node does
    #[arg(long, requires = "tracks")]
    pub causal: bool,
    /// Write each lanelet's id on it
    #[arg(long)]
    pub lanelet_ids: bool,
}

fn within(least: f64, most: f64) -> impl Fn(&str) -> Result<f64, String> + Clone {
    move |text| {
        let number = text.parse().ok().filter(|number| (least..=most).contains(number));
        number.ok_or_else(|| format!("it must be a number from {least} to {most}"))
    }
}

#[derive(Subcommand)]
pub(crate) enum Command {
    /// Match each pose on its own
    #[command(
        after_help = "Example:\n  printf 'x,y,yaw\\n-80,2,0\\n' | lane-matcher locate --map town.osm -"
    )]
    Locate {
        /// CSV with x, y, yaw; optionally z, roll, pitch, bbox_length, bbox_width, bbox_center_x,
        /// bbox_center_y, matching_distance, include_crosswalk, route. `-` is standard input
        poses: PathBuf,
    },
    /// Measure along and across the lanes between pairs of lanelet poses
    #[command(after_help = "Example:\n  lane-matcher distance --map town.osm pairs.csv")]
    Distance {
        /// CSV with from_lanelet_id, from_s, to_lanelet_id, to_s; optionally from_offset, to_offset,
        /// from_rel_yaw, to_rel_yaw, allow_lane_change, include_adjacent_lanelet,
        /// include_opposite_direction. `-` is standard input
        pairs: PathBuf,
    },
    /// Find the lanelets from one to another
    #[command(after_help = "Example:\n  lane-matcher route --map town.osm rows.csv --keep name")]
    Route {
        /// CSV with from_lanelet_id, to_lanelet_id; optionally allow_lane_change. `-` is standard input
        rows: PathBuf,
    },
    /// Move each lanelet pose some metres on or back, and some lanes aside
    #[command(after_help = "Example:\n  lane-matcher along --map town.osm rows.csv --keep name")]
    Along {
        /// CSV with lanelet_id, s, distance; optionally offset, rel_yaw, route, lane_shift. `-` is standard input
        rows: PathBuf,
    },
    /// Tell what follows, precedes, crosses and governs each lanelet
    #[command(after_help = "Example:\n  lane-matcher relations --map town.osm rows.csv --keep name")]
    Relations {
        /// CSV with lanelet_id; optionally horizon. `-` is standard input
        rows: PathBuf,
    },
    /// Measure to the next stop line, light, crosswalk and place to yield
    #[command(after_help = "Example:\n  lane-matcher ahead --map town.osm rows.csv --keep name")]
    Ahead {
        /// CSV with lanelet_id, s; optionally rel_yaw, horizon, route, occupied. `-` is standard input
        rows: PathBuf,
    },
    /// Measure from each box to the left and right bound
    #[command(after_help = "Example:\n  lane-matcher bounds --map town.osm rows.csv --keep name")]
    Bounds {
        /// CSV with x, y, yaw; optionally z, roll, pitch, bbox_length, bbox_width, bbox_center_x,
        /// bbox_center_y, route. `-` is standard input
        rows: PathBuf,
    },
    /// Measure the free space, headway and time to collision between pairs of entities
    #[command(after_help = "Example:\n  lane-matcher gap --map town.osm rows.csv --keep name")]
    Gap {
        /// CSV with from_lanelet_id, from_s, to_lanelet_id, to_s; optionally allow_lane_change, and after
        /// from_ and to_ each of offset, rel_yaw, speed, bbox_length, bbox_width, bbox_center_x, bbox_center_y. `-` is standard input
        rows: PathBuf,
    },
    /// Match tracks over time, remembering each entity's last match
    #[command(after_help = "Example:\n  lane-matcher track --map town.osm tracks.csv -o matches.csv")]
    Track {
        #[command(flatten)]
        recording: Recording,
        /// Use later rows too, so that a track's lanelets form a route
        #[arg(long)]
        hindsight: bool,
    },
    /// Write each entity's gap, time to collision, margins and next light, for each frame
    #[command(after_help = "Example:\n  lane-matcher measure my_rosbag --id ego -o ego.csv")]
    Measure {
        #[command(flatten)]
        recording: Recording,
        #[command(flatten)]
        options: ReviewOptions,
    },
    /// List what happened: lane changes, cut-ins, red lights, close calls, collisions and more
    #[command(
        after_help = "Example:\n  lane-matcher events my_rosbag --id ego --fail-on collision,red_light"
    )]
    Events {
        #[command(flatten)]
        recording: Recording,
        #[command(flatten)]
        options: ReviewOptions,
        /// Exit with the code 3 if one of these occurs: lane_change, cut_in, stop_line, red_light,
        /// missed_stop, wrong_way, off_road, speeding, close_call, collision
        #[arg(long, value_name = "EVENT,...", value_delimiter = ',', value_parser = event_kind)]
        fail_on: Vec<EventKind>,
    },
    /// Predict paths for each row of tracks, as JSON Lines
    #[command(
        after_help = "Example:\n  lane-matcher predict --map town.osm tracks.csv -p prediction_time_horizon:=5"
    )]
    Predict(Recording),
    /// Score the predictions against what the objects then did
    #[command(after_help = "Example:\n  lane-matcher score --map town.osm tracks.csv")]
    Score {
        #[command(flatten)]
        recording: Recording,
        #[command(flatten)]
        options: ScoreOptions,
    },
    /// Write the node's outputs for a rosbag or a table as a rosbag, into the new folder given with -o
    #[command(after_help = "Example:\n  lane-matcher replay my_drive -o my_drive_predicted --markers")]
    Replay {
        #[command(flatten)]
        recording: Recording,
        #[command(flatten)]
        options: ReplayOptions,
    },
    /// Draw the map, and the matches and predicted paths of one frame, as SVG
    #[command(after_help = "Example:\n  lane-matcher render --map town.osm tracks.csv --at 6 -o scene.svg")]
    #[command(mut_arg("tracks", |tracks| tracks.required(false)))]
    Render {
        #[command(flatten)]
        recording: Option<Recording>,
        #[command(flatten)]
        view: View,
    },
    /// Tell what the map holds, its projection and its problems
    #[command(after_help = "Example:\n  lane-matcher info --map town.osm")]
    Info {
        /// List each lanelet with its links and lines instead, as JSON Lines
        #[arg(long)]
        lanelets: bool,
    },
}

impl Command {
    /// Whether it writes a row for each row of a table.
    pub fn answers_rows(&self) -> bool {
        !matches!(
            self,
            Self::Events { .. }
                | Self::Score { .. }
                | Self::Replay { .. }
                | Self::Render { .. }
                | Self::Info { .. }
        )
    }

    pub fn predicts(&self) -> bool {
        matches!(
            self,
            Self::Predict(_)
                | Self::Score { .. }
                | Self::Replay { .. }
                | Self::Render { recording: Some(_), .. }
        )
    }

    /// The tables and bags that it reads.
    pub fn inputs(&self) -> impl Iterator<Item = &Path> {
        let table = match self {
            Self::Locate { poses: rows }
            | Self::Distance { pairs: rows }
            | Self::Route { rows }
            | Self::Along { rows }
            | Self::Relations { rows }
            | Self::Ahead { rows }
            | Self::Bounds { rows }
            | Self::Gap { rows } => Some(rows),
            _ => self.recording().map(|recording| &recording.tracks),
        };
        table.into_iter().chain(self.recording().and_then(|it| it.signals.as_ref())).map(PathBuf::as_path)
    }

    pub fn recording(&self) -> Option<&Recording> {
        match self {
            Self::Track { recording, .. }
            | Self::Measure { recording, .. }
            | Self::Events { recording, .. }
            | Self::Predict(recording)
            | Self::Score { recording, .. }
            | Self::Replay { recording, .. } => Some(recording),
            Self::Render { recording, .. } => recording.as_ref(),
            _ => None,
        }
    }
}
