//! The command line.

fn main() -> std::process::ExitCode {
    lane_matcher::offline::main()
}
