// How the headers meet wayscan::core, which defines WAYSCAN_CORE for those who link it.
//
// Every inline function and class reads the same with and without that macro, so both uses may meet in one
// program. The macro only adds declarations, and leaves out templates that the library holds ready:
//  - A loop with a SIMD kernel is called through a pointer, which starts at its plain version. So is the
//    maker of threads. The library sets these pointers once, while the program is loaded.
//  - A function that is slow to compile is a template, if need be on a `Ready` that is always void.
#pragma once

/// Marks such a pointer. Shared libraries have one between them, even if they hide their other symbols.
#if defined(__GNUC__)
#define WAYSCAN_REPLACEABLE [[gnu::visibility("default")]] inline constinit
#else
#define WAYSCAN_REPLACEABLE inline constinit
#endif

#ifdef WAYSCAN_CORE
namespace wayscan::detail {

void install_kernels() noexcept;
bool install_core() noexcept;

/// Its initializer is also what draws the kernels from a static library.
inline const bool core_installed = install_core();

}  // namespace wayscan::detail
#endif
