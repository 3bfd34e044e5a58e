#include "client/lib/remote/replicas.h"

#include <netdb.h>

#include <algorithm>
#include <array>

#include "absl/cleanup/cleanup.h"
#include "absl/strings/str_split.h"
#include "common/status.h"
#include "common/text.h"

namespace postingd::client {
namespace {

// Its host, which is usually empty, is the resolver to ask.
constexpr std::string_view kDnsScheme = "dns://";

bool IsUnix(const std::string& address) { return address.starts_with("unix:"); }

std::string HostOf(const std::string& address) {
  if (IsUnix(address)) return "localhost";
  const std::string host = address.substr(0, address.rfind(':'));
  return host.starts_with('[') && host.ends_with(']') ? host.substr(1, host.size() - 2) : host;
}

absl::Status CheckForm(const std::string& address) {
  if (address.find(':') != std::string::npos && !address.ends_with(':')) return absl::OkStatus();
  return InvalidArgument(
      "{} is not an address; write HOST:PORT or unix:PATH, or file:PATH for an index file",
      Quoted(address));
}

// A host with both kinds of address is one server, so only one kind is taken.
absl::Status Resolve(const std::string& address, std::vector<Replica>& replicas) {
  const std::string host = HostOf(address), port = address.substr(address.rfind(':') + 1);
  addrinfo hints = {.ai_family = AF_INET, .ai_socktype = SOCK_STREAM};
  addrinfo* found = nullptr;
  if (getaddrinfo(host.c_str(), port.c_str(), &hints, &found) != 0) {
    hints.ai_family = AF_INET6;
    if (const int error = getaddrinfo(host.c_str(), port.c_str(), &hints, &found)) {
      return Error(absl::StatusCode::kUnavailable, "cannot find {} ({}); check the address",
                   Printable(address), gai_strerror(error));
    }
  }
  const absl::Cleanup freer = [found] { freeaddrinfo(found); };
  for (const addrinfo* each = found; each != nullptr; each = each->ai_next) {
    std::array<char, NI_MAXHOST> numeric = {};
    getnameinfo(each->ai_addr, each->ai_addrlen, numeric.data(), numeric.size(), nullptr, 0,
                NI_NUMERICHOST);
    const std::string text = each->ai_family == AF_INET
                                 ? fmt::format("{}:{}", numeric.data(), port)
                                 : fmt::format("[{}]:{}", numeric.data(), port);
    if (std::ranges::count(replicas, text, &Replica::address) == 0) {
      replicas.push_back({text, host});
    }
  }
  return absl::OkStatus();
}

std::string SchemeOf(const Replica& replica) {
  return IsUnix(replica.address) ? "unix:" : replica.address.starts_with('[') ? "ipv6:" : "ipv4:";
}

}  // namespace

bool IsFile(const std::string& address) {
  constexpr std::string_view kScheme = "file:";
  if (!address.starts_with(kScheme)) return false;
  const std::string first = address.substr(kScheme.size(), address.find(',') - kScheme.size());
  return first.empty() || first.find_first_not_of("0123456789") != std::string::npos;
}

bool IsReplicated(const std::string& address) {
  return address.starts_with(kDnsScheme) || address.find(',') != std::string::npos;
}

absl::StatusOr<std::vector<Replica>> FindReplicas(const std::string& address) {
  if (!IsReplicated(address)) {
    POSTINGD_RETURN_IF_ERROR(CheckForm(address));
    return std::vector<Replica>{{address, ""}};
  }
  const size_t skip = address.starts_with(kDnsScheme) ? kDnsScheme.size() + 1 : 0;
  if (skip > 0 && address[skip - 1] != '/') {
    return Error(
        absl::StatusCode::kFailedPrecondition,
        "only the system's resolver can list the replicas of {}; write dns:///NAME:PORT, or "
        "give their addresses",
        Quoted(address));
  }
  const std::vector<std::string> parts =
      absl::StrSplit(address.substr(skip), absl::ByAnyChar(", "), absl::SkipEmpty());
  if (parts.empty()) return CheckForm("");
  std::vector<Replica> replicas;
  for (const std::string& part : parts) {
    POSTINGD_RETURN_IF_ERROR(CheckForm(part));
    if (IsFile(part)) {
      return InvalidArgument("{} cannot be one of several replicas; give it alone", Quoted(part));
    }
    if (IsUnix(part)) {
      replicas.push_back({part, HostOf(part)});
    } else if (const absl::Status status = Resolve(part, replicas); !status.ok()) {
      replicas.push_back({part, HostOf(part), status});
    }
  }
  return replicas;
}

absl::StatusOr<Replica> AsOneTarget(const std::string& address) {
  if (address.starts_with(kDnsScheme)) return Replica{address, ""};  // gRPC follows its changes.
  POSTINGD_ASSIGN_OR_RETURN(std::vector<Replica> replicas, FindReplicas(address));
  if (!IsReplicated(address)) return replicas[0];
  const Replica first = replicas[0];
  // The name of a replica that is down may have gone with it.
  std::erase_if(replicas, [](const Replica& replica) { return !replica.found.ok(); });
  if (replicas.empty()) return first.found;
  Replica target = {SchemeOf(replicas[0]), first.name};
  for (const Replica& replica : replicas) {
    if (SchemeOf(replica) != SchemeOf(replicas[0])) {
      return InvalidArgument("the replicas {} must be all IPv4, all IPv6 or all Unix sockets",
                             Quoted(address));
    }
    target.address += replica.address.substr(IsUnix(replica.address) ? 5 : 0) + ",";
  }
  target.address.pop_back();
  return target;
}

}  // namespace postingd::client
