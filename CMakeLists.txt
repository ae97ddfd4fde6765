cmake_minimum_required(VERSION 3.16)
project(pasf_ros)

find_package(ament_cmake REQUIRED)
find_package(ament_cmake_python REQUIRED)
find_package(rosidl_default_generators REQUIRED)
find_package(builtin_interfaces REQUIRED)
find_package(std_msgs REQUIRED)

rosidl_generate_interfaces(${PROJECT_NAME}
  msg/AperiodicEvent.msg
  msg/Incident.msg
  msg/SeparatedJointState.msg
  msg/SeparationReference.msg
  DEPENDENCIES builtin_interfaces std_msgs
)

# With NumPy in a .venv inside the checkout, the generator exports a path that CMake refuses.
set(bindings ${PROJECT_NAME}__rosidl_generator_py)
if(TARGET ${bindings})
  get_property(headers TARGET ${bindings} PROPERTY INTERFACE_INCLUDE_DIRECTORIES)
  list(FILTER headers EXCLUDE REGEX "/site-packages/numpy/")
  set_property(TARGET ${bindings} PROPERTY INTERFACE_INCLUDE_DIRECTORIES "${headers}")
endif()

# The message generator installs the Python package pasf_ros and owns its __init__.py, so
# ament_python_install_package would clash with it. Our modules go in beside the generated ones.
ament_get_python_install_dir(python_dir)
set(package_dir "${python_dir}/${PROJECT_NAME}")
file(GLOB entries RELATIVE "${PROJECT_SOURCE_DIR}" CONFIGURE_DEPENDS "${PROJECT_NAME}/*")
list(FILTER entries EXCLUDE REGEX "/(__init__\\.py|__pycache__)$")
foreach(entry ${entries})
  if(IS_DIRECTORY "${PROJECT_SOURCE_DIR}/${entry}")
    install(DIRECTORY "${entry}" DESTINATION "${package_dir}"
      PATTERN "*.pyc" EXCLUDE PATTERN "__pycache__" EXCLUDE)
  else()
    install(FILES "${entry}" DESTINATION "${package_dir}")
  endif()
endforeach()

# What the library reads through pasf_ros.resources, laid out as setup.py does for a wheel.
install(DIRECTORY msg urdf DESTINATION "${package_dir}/share")
install(FILES package.xml DESTINATION "${package_dir}/share")

install(DIRECTORY config launch urdf worlds DESTINATION "share/${PROJECT_NAME}"
  PATTERN "*.pyc" EXCLUDE PATTERN "__pycache__" EXCLUDE)

# colcon ignores the entry points of setup.py in an ament_cmake package.
foreach(module controller.node estimator.node plot.window simulator.node)
  get_filename_component(node ${module} NAME_WE)
  configure_file(cmake/node.py.in "executables/${node}" @ONLY)
  install(PROGRAMS "${PROJECT_BINARY_DIR}/executables/${node}" DESTINATION "lib/${PROJECT_NAME}")
endforeach()
install(PROGRAMS cmake/pasf DESTINATION bin)
install(PROGRAMS cmake/pasf DESTINATION "lib/${PROJECT_NAME}")

ament_export_dependencies(rosidl_default_runtime)
ament_package()
