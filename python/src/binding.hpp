// What each file of bindings includes. docs/development.md says how they are written.
#pragma once

#include "binding/classes.hpp"
#include "binding/points.hpp"
