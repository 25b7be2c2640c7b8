cmake_minimum_required(VERSION 3.15)
project(line CXX)
execute_process(COMMAND simsure include OUTPUT_VARIABLE SIMSURE_INCLUDE
                OUTPUT_STRIP_TRAILING_WHITESPACE)
add_library(line MODULE line.cpp)
target_compile_features(line PRIVATE cxx_std_17)
target_include_directories(line PRIVATE "${SIMSURE_INCLUDE}")
target_compile_options(line PRIVATE -ffp-contract=off -Wall -Wextra -Wpedantic -Wshadow -Werror)
