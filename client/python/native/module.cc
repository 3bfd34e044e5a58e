#include <nanobind/stl/string.h>

#include "binding.h"
#include "kernels/cpu/choose_isa.h"

namespace postingd::python {

void Check(const absl::Status& status) {
  if (status.ok()) return;
  if (PyErr_Occurred() != nullptr) throw nb::python_error();
  const nb::object error =
      nb::module_::import_("postingd._errors")
          .attr("from_status")(absl::StatusCodeToString(status.code()), MessageOf(status));
  PyErr_SetObject(error.type().ptr(), error.ptr());
  throw nb::python_error();
}

Budget BudgetOf(nb::handle deadline) {
  using Clock = std::chrono::steady_clock;
  const nb::object left = deadline.attr("left")();
  // To Budget, zero means no timeout.
  const Seconds timeout(left.is_none() ? 0 : std::max(nb::cast<double>(left), 1e-9));
  return Budget(timeout, [deadline, last_poll = Clock::now()]() mutable {
    // Taking the GIL can be slow, so Python is asked only ten times a second.
    const Clock::time_point now = Clock::now();
    if (now - last_poll < std::chrono::milliseconds(100)) return false;
    last_poll = now;
    PyGILState_STATE state = {};
    TakeGilOrSleep([&] { state = PyGILState_Ensure(); });
    const bool ends =
        PyErr_CheckSignals() != 0 || nb::getattr(deadline, "abandoned", Py_False).is(Py_True);
    PyGILState_Release(state);
    return ends;
  });
}

const ListDecoder& Decoder() {
  static const absl::StatusOr<const Isa*> isa = ChooseIsa();
  Check(isa.status());
  static const ListDecoder decoder(**isa);
  return decoder;
}

}  // namespace postingd::python

NB_MODULE(_native, module) {
  nanobind::set_leak_warnings(false);  // A daemon thread may hold a lease when Python exits.
  postingd::python::BindIndex(module);
  postingd::python::BindSearch(module);
  postingd::python::BindTiles(module);
}
