EntityStatusWithTrajectory[] data
