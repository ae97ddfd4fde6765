# ros_gz_bridge topics for worlds/arm.sdf. Each has a direction, because the default is both ways.

- ros_topic_name: /clock
  gz_topic_name: /world/pasf/clock
  ros_type_name: rosgraph_msgs/msg/Clock
  gz_type_name: gz.msgs.Clock
  direction: GZ_TO_ROS

- ros_topic_name: joint_states
  gz_topic_name: /world/pasf/model/pasf_arm/joint_state
  ros_type_name: sensor_msgs/msg/JointState
  gz_type_name: gz.msgs.Model
  direction: GZ_TO_ROS

# Torques in N m. Gazebo holds each until the next one comes.
- ros_topic_name: pasf_arm/waist/effort
  gz_topic_name: /model/pasf_arm/joint/waist/cmd_force
  ros_type_name: std_msgs/msg/Float64
  gz_type_name: gz.msgs.Double
  direction: ROS_TO_GZ

- ros_topic_name: pasf_arm/shoulder/effort
  gz_topic_name: /model/pasf_arm/joint/shoulder/cmd_force
  ros_type_name: std_msgs/msg/Float64
  gz_type_name: gz.msgs.Double
  direction: ROS_TO_GZ

- ros_topic_name: pasf_arm/elbow/effort
  gz_topic_name: /model/pasf_arm/joint/elbow/cmd_force
  ros_type_name: std_msgs/msg/Float64
  gz_type_name: gz.msgs.Double
  direction: ROS_TO_GZ

- ros_topic_name: pasf_arm/wrist_pitch/effort
  gz_topic_name: /model/pasf_arm/joint/wrist_pitch/cmd_force
  ros_type_name: std_msgs/msg/Float64
  gz_type_name: gz.msgs.Double
  direction: ROS_TO_GZ

- ros_topic_name: pasf_arm/wrist_yaw/effort
  gz_topic_name: /model/pasf_arm/joint/wrist_yaw/cmd_force
  ros_type_name: std_msgs/msg/Float64
  gz_type_name: gz.msgs.Double
  direction: ROS_TO_GZ

- ros_topic_name: pasf_arm/wrist_roll/effort
  gz_topic_name: /model/pasf_arm/joint/wrist_roll/cmd_force
  ros_type_name: std_msgs/msg/Float64
  gz_type_name: gz.msgs.Double
  direction: ROS_TO_GZ

# The pushes that the world offers.
- ros_topic_name: pasf_arm/knock
  gz_topic_name: /model/pasf_arm/knock
  ros_type_name: std_msgs/msg/Empty
  gz_type_name: gz.msgs.Empty
  direction: ROS_TO_GZ

- ros_topic_name: pasf_arm/lean
  gz_topic_name: /model/pasf_arm/lean
  ros_type_name: std_msgs/msg/Empty
  gz_type_name: gz.msgs.Empty
  direction: ROS_TO_GZ
