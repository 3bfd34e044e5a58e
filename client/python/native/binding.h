// What the parts of postingd._native share. src/postingd/_native.pyi gives its contracts.
#pragma once

#include <nanobind/nanobind.h>
#include <nanobind/ndarray.h>
#include <unistd.h>

#include <chrono>
#include <exception>
#include <memory>
#include <span>
#include <string>
#include <vector>

#include "common/status.h"
#include "kernels/cpu/list_decoder.h"

namespace postingd::python {

namespace nb = nanobind;

using Seconds = std::chrono::duration<double>;
using Terms = std::vector<std::string>;

void BindIndex(nb::module_& module);
void BindSearch(nb::module_& module);
void BindTiles(nb::module_& module);

// Raises the PostingdError that goes with `status`, unless it is OK. Needs the GIL.
void Check(const absl::Status& status);

template <typename T>
T Unwrap(absl::StatusOr<T> result) {
  Check(result.status());
  return *std::move(result);
}

// Needs the GIL.
const ListDecoder& Decoder();

template <typename T>
using Array = nb::ndarray<T, nb::ndim<1>, nb::c_contig, nb::device::cpu>;

template <typename T>
std::span<T> SpanOf(const Array<T>& array) {
  return {array.data(), array.size()};
}

template <typename T>
auto ToNumpy(std::vector<T> values) {
  auto owned = std::make_unique<std::vector<T>>(std::move(values));
  const nb::capsule owner(
      owned.get(), [](void* vector) noexcept { delete static_cast<std::vector<T>*>(vector); });
  std::vector<T>& vector = *owned.release();
  return nb::ndarray<nb::numpy, T, nb::ndim<1>>(vector.data(), {vector.size()}, owner).cast();
}

// Work on fewer docIDs ends sooner than a thread could get the GIL back.
inline constexpr uint64_t kDocIdsWorthTheGil = 1 << 14;

// Returns `work()`, which must not touch Python's objects.
template <typename Work>
auto WithoutGil(Work work, bool worthwhile = true) {
  if (!worthwhile) return work();
  std::optional<decltype(work())> result;
  std::exception_ptr failure;
  PyThreadState* const state = PyEval_SaveThread();
  try {
    result.emplace(work());
  } catch (const std::exception&) {
    failure = std::current_exception();
  }
  try {
    PyEval_RestoreThread(state);
  } catch (...) {
    // Python is exiting, and before 3.14 it unwinds a daemon thread, which would abort in nanobind.
    while (true) pause();
  }
  if (failure) std::rethrow_exception(failure);
  return *std::move(result);
}

}  // namespace postingd::python
