cmake_minimum_required(VERSION 3.16)
project(link C CXX)

# Harmonic and Ionic put the version into each name. Later releases do not.
find_package(sim REQUIRED NAMES gz-sim gz-sim9 gz-sim8)
get_filename_component(package "${sim_DIR}" NAME)

add_library(link MODULE link.cpp)
target_link_libraries(link ${package}::core)
