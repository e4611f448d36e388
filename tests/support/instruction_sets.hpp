#pragma once

#include <hwy/targets.h>

#include "support/catch.hpp"

namespace wayscan::test {

/// Runs `check` with the kernels held to each instruction set of this processor, down to plain scalar code.
template <class Check>
void on_every_instruction_set(const Check& check) {
  struct Restore {
    ~Restore() { hwy::SetSupportedTargetsForTest(0); }
  } const restore;
  for (const auto target : hwy::SupportedAndGeneratedTargets()) {
    hwy::SetSupportedTargetsForTest(target);
    INFO(hwy::TargetName(target));
    check();
  }
}

}  // namespace wayscan::test
