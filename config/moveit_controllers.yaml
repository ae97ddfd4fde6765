# Tells MoveIt to send its goals to pasf_controller. It takes the place of the file of this name in
# your robot's MoveIt configuration; keep that file's other controllers, such as a gripper's.
moveit_controller_manager: moveit_simple_controller_manager/MoveItSimpleControllerManager

moveit_simple_controller_manager:
  controller_names: [pasf_controller]
  pasf_controller:
    type: FollowJointTrajectory
    action_ns: follow_joint_trajectory
    default: true
    joints: [waist, shoulder, elbow, wrist_pitch, wrist_yaw, wrist_roll]

trajectory_execution:
  # MoveIt gives up on a goal that takes longer than these allow. An arm under efforts may need
  # half a second to come to rest, until its moves are learnt.
  allowed_execution_duration_scaling: 1.2
  allowed_goal_duration_margin: 1.0
  # Set it to false if you pause goals or slow them down.
  execution_duration_monitoring: true
  # In rad. A soft arm may have given way since the plan was made.
  allowed_start_tolerance: 0.05
