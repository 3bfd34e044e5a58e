#include <nanobind/stl/string.h>

#include "binding.h"
#include "kernels/cpu/choose_isa.h"

namespace postingd::python {

void Check(const absl::Status& status) {
  if (status.ok()) return;
  const nb::object error =
      nb::module_::import_("postingd._errors")
          .attr("from_status")(absl::StatusCodeToString(status.code()), MessageOf(status));
  PyErr_SetObject(error.type().ptr(), error.ptr());
  throw nb::python_error();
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
