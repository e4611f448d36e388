// The former header of SingleScanLocalizer.
#pragma once

#include "wayscan/pipeline/single_scan_localizer.hpp"
