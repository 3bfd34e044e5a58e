#include "client/lib/source.h"

#include "client/lib/remote/connection.h"
#include "client/lib/remote/replicas.h"
#include "common/runtime/process_tuning.h"
#include "common/status.h"
#include "kernels/cpu/choose_isa.h"

namespace postingd::client {

absl::StatusOr<std::unique_ptr<Source>> OpenAddress(const Options& options,
                                                    const std::string& address) {
  POSTINGD_ASSIGN_OR_RETURN(const Isa* isa, ChooseIsa());
  if (IsFile(address)) {
    if (options.tune_process) KeepFreedMemory();
    return OpenFile(options, address, *isa);
  }
  if (options.tune_process) TuneProcessForGrpc();
  POSTINGD_ASSIGN_OR_RETURN(std::shared_ptr<Connection> connection,
                            Connection::Open(options, address));
  const bool attaches = options.delivery == Delivery::kLocal || options.delivery == Delivery::kAuto;
  return (attaches ? OpenAttached : OpenRemote)(std::move(connection), *isa);
}

}  // namespace postingd::client
