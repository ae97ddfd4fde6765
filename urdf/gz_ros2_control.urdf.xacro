<?xml version="1.0"?>
<!-- arm.urdf with the tags that gz_ros2_control needs. For another robot, change the include and
     the joints, here and in config/gz_ros2_control.yaml. -->
<robot name="pasf_arm" xmlns:xacro="http://www.ros.org/wiki/xacro">
  <xacro:include filename="arm.urdf"/>

  <xacro:macro name="effort_joint" params="name">
    <joint name="${name}">
      <command_interface name="effort"/>
      <state_interface name="position"/>
      <state_interface name="velocity"/>
      <state_interface name="effort"/>
    </joint>
  </xacro:macro>

  <ros2_control name="pasf_arm" type="system">
    <hardware>
      <plugin>gz_ros2_control/GazeboSimSystem</plugin>
    </hardware>
    <xacro:effort_joint name="waist"/>
    <xacro:effort_joint name="shoulder"/>
    <xacro:effort_joint name="elbow"/>
    <xacro:effort_joint name="wrist_pitch"/>
    <xacro:effort_joint name="wrist_yaw"/>
    <xacro:effort_joint name="wrist_roll"/>
  </ros2_control>

  <gazebo>
    <plugin filename="gz_ros2_control-system" name="gz_ros2_control::GazeboSimROS2ControlPlugin">
      <parameters>$(find pasf_ros)/config/gz_ros2_control.yaml</parameters>
      <!-- Keeps each joint still until a controller claims it. -->
      <hold_joints>true</hold_joints>
    </plugin>
  </gazebo>
</robot>
