<?xml version="1.0"?>
<!-- A 6-joint arm of 0.9 m reach, fixed to the world. At zero it points straight up.
     A URDF has no tag for a geared drive's inertia, so each link's inertia includes its drive's.
     That keeps the wrist stable under torque control, and the model the same in every engine. -->
<robot name="pasf_arm">
  <material name="grey"><color rgba="0.3 0.3 0.33 1"/></material>
  <material name="white"><color rgba="0.85 0.85 0.87 1"/></material>
  <material name="blue"><color rgba="0.15 0.4 0.7 1"/></material>
  <material name="orange"><color rgba="0.9 0.5 0.1 1"/></material>

  <link name="world"/>

  <joint name="mount" type="fixed">
    <parent link="world"/>
    <child link="base_link"/>
  </joint>
  <link name="base_link">
    <inertial>
      <origin xyz="0 0 0.05"/>
      <mass value="4.0"/>
      <inertia ixx="0.011" iyy="0.011" izz="0.016" ixy="0" ixz="0" iyz="0"/>
    </inertial>
    <visual>
      <origin xyz="0 0 0.05"/>
      <geometry><cylinder radius="0.09" length="0.1"/></geometry>
      <material name="grey"/>
    </visual>
    <collision>
      <origin xyz="0 0 0.05"/>
      <geometry><cylinder radius="0.09" length="0.1"/></geometry>
    </collision>
  </link>

  <joint name="waist" type="revolute">
    <parent link="base_link"/>
    <child link="turret"/>
    <origin xyz="0 0 0.1"/>
    <axis xyz="0 0 1"/>
    <limit lower="-3.0" upper="3.0" effort="80" velocity="3.5"/>
    <dynamics damping="1.0" friction="1.0"/>
  </joint>
  <link name="turret">
    <inertial>
      <origin xyz="0 0 0.06"/>
      <mass value="3.0"/>
      <inertia ixx="0.307" iyy="0.307" izz="0.307" ixy="0" ixz="0" iyz="0"/>
    </inertial>
    <visual>
      <origin xyz="0 0 0.06"/>
      <geometry><cylinder radius="0.07" length="0.12"/></geometry>
      <material name="blue"/>
    </visual>
    <collision>
      <origin xyz="0 0 0.06"/>
      <geometry><cylinder radius="0.07" length="0.12"/></geometry>
    </collision>
  </link>

  <joint name="shoulder" type="revolute">
    <parent link="turret"/>
    <child link="upper_arm"/>
    <origin xyz="0 0 0.12"/>
    <axis xyz="0 1 0"/>
    <limit lower="-2.0" upper="2.0" effort="120" velocity="3.5"/>
    <dynamics damping="1.0" friction="1.2"/>
  </joint>
  <link name="upper_arm">
    <inertial>
      <origin xyz="0 0 0.18"/>
      <mass value="3.5"/>
      <inertia ixx="0.340" iyy="0.340" izz="0.304" ixy="0" ixz="0" iyz="0"/>
    </inertial>
    <visual>
      <origin xyz="0 0 0.18"/>
      <geometry><cylinder radius="0.05" length="0.36"/></geometry>
      <material name="white"/>
    </visual>
    <visual>
      <geometry><sphere radius="0.065"/></geometry>
      <material name="grey"/>
    </visual>
    <collision>
      <origin xyz="0 0 0.18"/>
      <geometry><cylinder radius="0.05" length="0.36"/></geometry>
    </collision>
  </link>

  <joint name="elbow" type="revolute">
    <parent link="upper_arm"/>
    <child link="forearm"/>
    <origin xyz="0 0 0.36"/>
    <axis xyz="0 1 0"/>
    <limit lower="-2.6" upper="2.6" effort="60" velocity="3.5"/>
    <dynamics damping="0.6" friction="0.7"/>
  </joint>
  <link name="forearm">
    <inertial>
      <origin xyz="0 0 0.15"/>
      <mass value="2.0"/>
      <inertia ixx="0.166" iyy="0.166" izz="0.152" ixy="0" ixz="0" iyz="0"/>
    </inertial>
    <visual>
      <origin xyz="0 0 0.15"/>
      <geometry><cylinder radius="0.04" length="0.3"/></geometry>
      <material name="white"/>
    </visual>
    <visual>
      <geometry><sphere radius="0.052"/></geometry>
      <material name="grey"/>
    </visual>
    <collision>
      <origin xyz="0 0 0.15"/>
      <geometry><cylinder radius="0.04" length="0.3"/></geometry>
    </collision>
  </link>

  <joint name="wrist_pitch" type="revolute">
    <parent link="forearm"/>
    <child link="wrist"/>
    <origin xyz="0 0 0.3"/>
    <axis xyz="0 1 0"/>
    <limit lower="-2.2" upper="2.2" effort="16" velocity="5.0"/>
    <dynamics damping="0.15" friction="0.2"/>
  </joint>
  <link name="wrist">
    <inertial>
      <origin xyz="0 0 0.04"/>
      <mass value="0.7"/>
      <inertia ixx="0.051" iyy="0.051" izz="0.050" ixy="0" ixz="0" iyz="0"/>
    </inertial>
    <visual>
      <origin xyz="0 0 0.04"/>
      <geometry><cylinder radius="0.037" length="0.08"/></geometry>
      <material name="blue"/>
    </visual>
    <visual>
      <geometry><sphere radius="0.048"/></geometry>
      <material name="grey"/>
    </visual>
    <collision>
      <origin xyz="0 0 0.04"/>
      <geometry><cylinder radius="0.037" length="0.08"/></geometry>
    </collision>
  </link>

  <joint name="wrist_yaw" type="revolute">
    <parent link="wrist"/>
    <child link="palm"/>
    <origin xyz="0 0 0.08"/>
    <axis xyz="1 0 0"/>
    <limit lower="-2.0" upper="2.0" effort="12" velocity="5.0"/>
    <dynamics damping="0.12" friction="0.15"/>
  </joint>
  <link name="palm">
    <inertial>
      <origin xyz="0 0 0.035"/>
      <mass value="0.5"/>
      <inertia ixx="0.050" iyy="0.050" izz="0.050" ixy="0" ixz="0" iyz="0"/>
    </inertial>
    <visual>
      <origin xyz="0 0 0.035"/>
      <geometry><cylinder radius="0.033" length="0.07"/></geometry>
      <material name="white"/>
    </visual>
    <collision>
      <origin xyz="0 0 0.035"/>
      <geometry><cylinder radius="0.033" length="0.07"/></geometry>
    </collision>
  </link>

  <joint name="wrist_roll" type="revolute">
    <parent link="palm"/>
    <child link="tool"/>
    <origin xyz="0 0 0.07"/>
    <axis xyz="0 0 1"/>
    <limit lower="-3.0" upper="3.0" effort="8" velocity="6.0"/>
    <dynamics damping="0.08" friction="0.1"/>
  </joint>
  <link name="tool">
    <inertial>
      <origin xyz="0 0 0.04"/>
      <mass value="0.6"/>
      <inertia ixx="0.051" iyy="0.051" izz="0.051" ixy="0" ixz="0" iyz="0"/>
    </inertial>
    <visual>
      <origin xyz="0 0 0.04"/>
      <geometry><box size="0.12 0.04 0.08"/></geometry>
      <material name="orange"/>
    </visual>
    <collision>
      <origin xyz="0 0 0.04"/>
      <geometry><box size="0.12 0.04 0.08"/></geometry>
    </collision>
  </link>
</robot>
