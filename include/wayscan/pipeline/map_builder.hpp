// The former header of MapDrawer.
#pragma once

#include "wayscan/pipeline/map_drawer.hpp"
