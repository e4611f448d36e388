# `cpack` makes a Debian package of the program, the libraries and the headers.
set(CPACK_GENERATOR DEB)
set(CPACK_PACKAGE_CONTACT "The wayscan developers")
set(CPACK_PACKAGE_DESCRIPTION "A C++20 library and a program that turn a LiDAR recording into a trajectory and maps,
and find a vehicle on those maps.")
if(WAYSCAN_WITH_FFTW)
  string(APPEND CPACK_PACKAGE_DESCRIPTION "\nThis build links FFTW, so the program is under the terms of the GPL.")
endif()
set(CPACK_RESOURCE_FILE_LICENSE ${PROJECT_SOURCE_DIR}/LICENSE)
set(CPACK_STRIP_FILES ON)
set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
set(CPACK_DEBIAN_PACKAGE_SECTION science)
set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
# The program runs without these, but find_package(wayscan) needs them.
string(JOIN ", " CPACK_DEBIAN_PACKAGE_RECOMMENDS
  pkg-config libeigen3-dev libnanoflann-dev libtbb-dev libhwy-dev libfftw3-dev libpng-dev liblzf-dev liblz4-dev
  libzstd-dev libbz2-dev libdeflate-dev libsqlite3-dev libfmt-dev libgeographiclib-dev libexpat1-dev libyaml-cpp-dev proj-data)
include(CPack)
