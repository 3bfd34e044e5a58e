#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "common/runtime/polling.h"

namespace postingd {

inline constexpr uint64_t kMaxChunkBytes = 1 << 20;
inline constexpr uint64_t kMaxRequestBytes = 16 << 20;

// The settings for TLS and authentication. Every field except `admin_names` is a file's path.
// docs/security.md explains each field.
struct SecuritySettings {
  // Returns true if clients must present a certificate or a token.
  bool authenticates() const { return !tls_client_ca.empty() || !token_file.empty(); }

  std::string tls_cert, tls_key, tls_client_ca;
  std::string token_file, admin_token_file;
  std::vector<std::string> admin_names;
};

// The server's settings. `postingd serve --help` explains each field.
struct ServerSettings {
  std::string listen = "127.0.0.1:50051";
  std::optional<uint32_t> socket_mode;
  double max_connection_age_seconds = 0;  // 0 means no limit.
  bool allow_insecure = false;
  SecuritySettings security;
  std::string metrics_listen;  // Empty means no metrics.
  unsigned threads = 1;
  uint64_t chunk_bytes = 512 << 10;
  uint64_t max_reply_bytes = 64 << 20;
  uint64_t reply_memory = 512 << 20;
  uint32_t max_queued = 256;
  uint32_t max_streams = 256;
  double stall_seconds = 120;
  double drain_seconds = 30;
  uint32_t max_index_copies = 2;
  double reload_wait_seconds = 30;
  uint32_t poll_microseconds = kDefaultPollMicroseconds;
  bool local_reads = true;
};

}  // namespace postingd
