# Lets FetchContent and add_subdirectory take the repository as it is. The build is in cmake/.
cmake_minimum_required(VERSION 3.21)
project(pss-root NONE)
add_subdirectory(cmake)
