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
#include "index/search/budget_status.h"
#include "kernels/cpu/list_decoder.h"

namespace postingd::python {

namespace nb = nanobind;

using Seconds = std::chrono::duration<double>;
using Terms = std::vector<std::string>;

void BindIndex(nb::module_& module);
void BindSearch(nb::module_& module);
void BindTiles(nb::module_& module);

// Unless `status` is OK, raises the PostingdError that goes with it, or the exception of the signal
// handler that ended the call. Needs the GIL.
void Check(const absl::Status& status);

// Returns the budget of a call that has this postingd._connection.Deadline, which must outlive the
// budget. The budget also ends the call when a signal handler raises, as Ctrl-C's does, or when the
// deadline is abandoned. The caller must hold the GIL, though the budget may be checked without it.
Budget BudgetOf(nb::handle deadline);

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

// Calls `take`, which takes the GIL. While Python exits, versions before 3.14 unwind a daemon
// thread that asks for the GIL, and that would abort in nanobind. Such a thread sleeps here
// instead.
template <typename Take>
void TakeGilOrSleep(Take take) {
  try {
    take();
  } catch (...) {
    while (true) pause();
  }
}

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
  TakeGilOrSleep([&] { PyEval_RestoreThread(state); });
  if (failure) std::rethrow_exception(failure);
  return *std::move(result);
}

}  // namespace postingd::python
