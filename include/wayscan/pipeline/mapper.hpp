// The former header of GraphSlam.
#pragma once

#include "wayscan/pipeline/graph_slam.hpp"
