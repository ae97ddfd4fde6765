<?xml version="1.0"?>
<?xml-model href="http://download.ros.org/schema/package_format3.xsd" schematypens="http://www.w3.org/2001/XMLSchema"?>
<package format="3">
  <name>pasf_ros</name>
  <version>0.1.0</version>
  <description>
    Separates a robot's joint motion into its work cycle and everything else, with a Kalman filter
    and a periodic/aperiodic separation filter, and controls each part with its own gains.
  </description>
  <maintainer email="pasf_ros@example.org">The pasf_ros contributors</maintainer>
  <license>Apache-2.0</license>

  <buildtool_depend>ament_cmake</buildtool_depend>
  <buildtool_depend>ament_cmake_python</buildtool_depend>
  <buildtool_depend>rosidl_default_generators</buildtool_depend>

  <depend>builtin_interfaces</depend>
  <depend>std_msgs</depend>

  <exec_depend>ament_index_python</exec_depend>
  <exec_depend>diagnostic_msgs</exec_depend>
  <exec_depend>launch</exec_depend>
  <exec_depend>launch_ros</exec_depend>
  <exec_depend>python3-numpy</exec_depend>
  <exec_depend>python3-scipy</exec_depend>
  <exec_depend>python3-tqdm</exec_depend>
  <exec_depend>python3-yaml</exec_depend>
  <exec_depend>rcl_interfaces</exec_depend>
  <exec_depend>rclpy</exec_depend>
  <exec_depend>ros2launch</exec_depend>
  <exec_depend>rosgraph_msgs</exec_depend>
  <exec_depend>rosidl_default_runtime</exec_depend>
  <exec_depend>sensor_msgs</exec_depend>
  <exec_depend>std_srvs</exec_depend>
  <exec_depend>trajectory_msgs</exec_depend>

  <!-- rosdep installs each group below only if its variable is set: see docs/install.md. -->
  <exec_depend condition="$PASF_CONTROL == 1">control_msgs</exec_depend>
  <exec_depend condition="$PASF_CONTROL == 1">controller_manager</exec_depend>
  <exec_depend condition="$PASF_CONTROL == 1">controller_manager_msgs</exec_depend>
  <exec_depend condition="$PASF_CONTROL == 1">forward_command_controller</exec_depend>
  <exec_depend condition="$PASF_CONTROL == 1">joint_state_broadcaster</exec_depend>
  <exec_depend condition="$PASF_CONTROL == 1">pinocchio</exec_depend>
  <exec_depend condition="$PASF_CONTROL == 1">ros2controlcli</exec_depend>

  <exec_depend condition="$PASF_DESKTOP == 1">python3-h5py</exec_depend>
  <exec_depend condition="$PASF_DESKTOP == 1">python3-matplotlib</exec_depend>
  <exec_depend condition="$PASF_DESKTOP == 1">python3-openpyxl</exec_depend>
  <exec_depend condition="$PASF_DESKTOP == 1">python_qt_binding</exec_depend>
  <exec_depend condition="$PASF_DESKTOP == 1">robot_state_publisher</exec_depend>
  <exec_depend condition="$PASF_DESKTOP == 1">rqt_gui</exec_depend>
  <exec_depend condition="$PASF_DESKTOP == 1">rqt_plot</exec_depend>
  <exec_depend condition="$PASF_DESKTOP == 1">rviz2</exec_depend>
  <exec_depend condition="$PASF_DESKTOP == 1">tf2_ros</exec_depend>

  <exec_depend condition="$PASF_GAZEBO == 1">controller_manager</exec_depend>
  <exec_depend condition="$PASF_GAZEBO == 1">forward_command_controller</exec_depend>
  <exec_depend condition="$PASF_GAZEBO == 1">joint_state_broadcaster</exec_depend>
  <exec_depend condition="$PASF_GAZEBO == 1">pinocchio</exec_depend>
  <exec_depend condition="$PASF_GAZEBO == 1">robot_state_publisher</exec_depend>
  <exec_depend condition="$PASF_GAZEBO == 1">xacro</exec_depend>
  <!-- On Humble these would bring Gazebo Fortress, which has no `gz sim`. -->
  <exec_depend condition="$PASF_GAZEBO == 1 and $ROS_DISTRO != humble">gz_ros2_control</exec_depend>
  <exec_depend condition="$PASF_GAZEBO == 1 and $ROS_DISTRO != humble">ros_gz_bridge</exec_depend>
  <exec_depend condition="$PASF_GAZEBO == 1 and $ROS_DISTRO != humble">ros_gz_sim</exec_depend>

  <!-- scripts/test gets the rest of requirements/tools.in with pip. -->
  <test_depend>python3-hypothesis</test_depend>
  <test_depend>python3-pytest</test_depend>
  <test_depend>python3-venv</test_depend>
  <test_depend>xacro</test_depend>

  <member_of_group>rosidl_interface_packages</member_of_group>

  <export>
    <build_type>ament_cmake</build_type>
  </export>
</package>
