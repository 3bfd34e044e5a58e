// Functions between these macros may use extra instruction sets. Include library headers before
// them, not between: a compiler flag for the whole file would also reach the library's inline
// functions, and the linker might keep those copies for a processor that cannot run them.
#pragma once

#define POSTINGD_PRAGMA(text) _Pragma(#text)

#if defined(__clang__)
#define POSTINGD_BEGIN_TARGET(features) \
  POSTINGD_PRAGMA(clang attribute push(__attribute__((target(features))), apply_to = function))
#define POSTINGD_END_TARGET POSTINGD_PRAGMA(clang attribute pop)
#else
#define POSTINGD_BEGIN_TARGET(features) \
  POSTINGD_PRAGMA(GCC push_options) POSTINGD_PRAGMA(GCC target(features))
#define POSTINGD_END_TARGET POSTINGD_PRAGMA(GCC pop_options)
#endif

#define POSTINGD_INLINE [[gnu::always_inline]] inline
