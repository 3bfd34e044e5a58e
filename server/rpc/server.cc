#include "server/rpc/server.h"

#include <grpc/support/log.h>
#include <grpcpp/server.h>
#include <grpcpp/server_builder.h>
#include <malloc.h>
#include <netinet/in.h>
#include <netinet/tcp.h>
#include <spdlog/spdlog.h>

#include <future>
#include <list>
#include <thread>

#include "common/status.h"
#include "common/text.h"
#include "server/rpc/call.h"
#include "server/rpc/methods/methods.h"
#include "server/rpc/ops/health.h"
#include "server/rpc/ops/reflection.h"
#include "server/rpc/transport/listener.h"
#include "server/rpc/transport/network_threads.h"
#include "server/rpc/transport/request_bytes.h"
#include "server/rpc/transport/server_credentials.h"

namespace postingd {
namespace {

using namespace std::chrono_literals;
using Seconds = std::chrono::duration<double>;

// Reflection needs no token, so past this many the streams that have been idle longest are ended.
constexpr size_t kMaxIdleReflections = 1024;

int Milliseconds(double seconds) { return static_cast<int>(seconds * 1000); }

void SetChannelArguments(const ServerSettings& settings, grpc::ServerBuilder& builder) {
  builder.AddChannelArgument(GRPC_ARG_ENABLE_CHANNELZ, 0);
  builder.AddChannelArgument(GRPC_ARG_SERVER_HANDSHAKE_TIMEOUT_MS, 20'000);
  // Closes connections whose peer has gone or stopped, which frees the replies stuck in them.
  builder.AddChannelArgument(GRPC_ARG_KEEPALIVE_TIME_MS, 60'000);
  builder.AddChannelArgument(GRPC_ARG_KEEPALIVE_TIMEOUT_MS,
                             Milliseconds(2 * settings.stall_seconds));
  // Clients may check in their turn.
  builder.AddChannelArgument(GRPC_ARG_HTTP2_MIN_RECV_PING_INTERVAL_WITHOUT_DATA_MS, 5'000);
  builder.AddChannelArgument(GRPC_ARG_KEEPALIVE_PERMIT_WITHOUT_CALLS, 1);
  // Calls in flight may take as long as they need.
  if (settings.max_connection_age_seconds > 0) {
    builder.AddChannelArgument(GRPC_ARG_MAX_CONNECTION_AGE_MS,
                               std::max(Milliseconds(settings.max_connection_age_seconds), 1));
  }
  builder.SetMaxReceiveMessageSize(kMaxRequestBytes);
  // gRPC would inflate a request whole, whoever sent it. See request_bytes.h.
  builder.AddChannelArgument(GRPC_ARG_ENABLE_PER_MESSAGE_DECOMPRESSION, 0);
}

// Later releases of gRPC log through Abseil, straight to standard error.
void ForwardGrpcLog() {
#if POSTINGD_GRPC_HAS_LOG_FUNCTION
  gpr_set_log_function([](gpr_log_func_args* entry) {
    spdlog::log(
        entry->severity == GPR_LOG_SEVERITY_ERROR ? spdlog::level::warn : spdlog::level::debug,
        "gRPC: {}", Printable(entry->message));
  });
#endif
}

absl::StatusOr<ListenAddress> CheckedAddress(const ServerSettings& settings) {
  POSTINGD_ASSIGN_OR_RETURN(ListenAddress address, ListenAddress::Check(settings.listen, "--listen",
                                                                        Wildcard::kBothFamilies));
  if (!address.is_local() && !settings.allow_insecure && !settings.security.authenticates()) {
    return InvalidArgument(
        "{} is open to other machines, and anyone there could read the indexes; listen on "
        "127.0.0.1, require --token-file or --tls-client-ca, or pass --allow-insecure",
        Printable(settings.listen));
  }
  return address;
}

class GrpcServer final : public Server {
 public:
  GrpcServer(const ServerSettings& settings, Catalog& catalog, BackendSet& backends)
      : settings_(settings),
        catalog_(catalog),
        backends_(backends),
        authenticator_(settings.security),
        resources_(settings),
        methods_(settings_, catalog, backends, resources_, authenticator_, local_readers_,
                 [this] { return Reload(); }) {
    Route(decoder_, "Decode", methods_, &Methods::Decode);
    Route(decoder_, "DecodeStream", methods_, &Methods::DecodeStream);
    Route(decoder_, "DecodeEach", methods_, &Methods::DecodeEach);
    Route(decoder_, "Intersect", methods_, &Methods::Intersect);
    for (const char* name : {"Search", "SearchEach"}) {
      Route(decoder_, name, Methods::MeasureSearch, std::bind_front(&Methods::Search, &methods_));
    }
    Route(decoder_, "Describe", methods_, &Methods::Describe);
    Route(decoder_, "ListTerms", methods_, &Methods::ListTerms);
    Route(decoder_, "GetLengths", methods_, &Methods::GetLengths);
    Route(decoder_, "GetDocuments", methods_, &Methods::GetDocuments);
    Route(decoder_, "Reload", methods_, &Methods::Reload, Role::kAdministrator);
    Route(decoder_, "AttachLocal", methods_, &Methods::AttachLocal);
    Route(health_.service(), "Check", health_, &HealthService::Check, Role::kAnyone);
    for (RawService& version : reflection_.versions()) {
      Route(version, "ServerReflectionInfo", reflection_, &Reflection::Answer, Role::kAnyone);
    }
  }

  ~GrpcServer() override {
    if (server_) Drain();
    if (queue_) queue_->Shutdown();
    // If it never listened, the queue must still be emptied.
    if (queue_ && !threads_) StartThreads(1);
    threads_.reset();
  }

  absl::Status Prepare() {
    if (settings_.max_reply_bytes > settings_.reply_memory / 2) {
      return InvalidArgument("--reply-memory ({}) must be at least twice --max-reply-bytes ({})",
                             HumanBytes(settings_.reply_memory),
                             HumanBytes(settings_.max_reply_bytes));
    }
    POSTINGD_ASSIGN_OR_RETURN(const ListenAddress address, CheckedAddress(settings_));
    POSTINGD_ASSIGN_OR_RETURN(Secrets secrets, ReadSecrets());
    Use(std::move(secrets));
    if (settings_.socket_mode && address.path().empty()) {
      spdlog::warn("--socket-mode does nothing, since --listen is not a unix: socket");
    }
    if (!address.is_local() && settings_.security.tls_cert.empty() &&
        !(settings_.security.token_file + settings_.security.admin_token_file).empty()) {
      spdlog::warn("tokens cross the network unencrypted; add --tls-cert and --tls-key");
    }
    return absl::OkStatus();
  }

  absl::Status Listen() override {
    // Again, because it may have been taken while the indexes loaded.
    POSTINGD_ASSIGN_OR_RETURN(ListenAddress address, CheckedAddress(settings_));
    POSTINGD_RETURN_IF_ERROR(ServeMetrics());
    ServeLocalReaders();
    ForwardGrpcLog();
    grpc::ServerBuilder builder;
    SetChannelArguments(settings_, builder);
    acceptor_ = builder.experimental().AddExternalConnectionAcceptor(
        grpc::ServerBuilder::experimental_type::ExternalConnectionType::FROM_FD,
        credentials_.ForServer());
    queue_ = builder.AddCompletionQueue();
    for (RawService* service : {&decoder_, &health_.service()}) service->Register(builder, *queue_);
    for (RawService& version : reflection_.versions()) version.Register(builder, *queue_);
    server_ = builder.BuildAndStart();
    if (!server_) return absl::InternalError("gRPC cannot start its server");
    health_.AwaitWatcher();
    // Never one thread, so that a slow step of one call does not stop the others.
    const unsigned threads = std::max(settings_.threads, 2U);
    for (unsigned i = 0; i < threads; ++i) {
      for (const Endpoint& endpoint : endpoints_) Call::Await(endpoint);
    }
    StartThreads(threads);
    POSTINGD_ASSIGN_OR_RETURN(
        listener_,
        Listener::Open(std::move(address), {.take = std::bind_front(&GrpcServer::HandToGrpc, this),
                                            .mode = settings_.socket_mode,
                                            .shed = &resources_.shed_connections}));
    address_ = listener_->address();
    LogIndexes();
    return absl::OkStatus();
  }

  absl::Status Reload() override {
    const std::lock_guard lock(reloading_);
    const absl::Status room =
        WaitForIndexCopyLimit(catalog_, resources_.index_users, settings_, reloads_stopped_);
    // A call that holds an old index must not keep a withdrawn token alive.
    absl::Status status = ReadAgain(/*indexes_too=*/room.ok());
    const bool only_secrets = status.ok() && !room.ok();
    status.Update(room);
    if (metrics_) metrics_->RecordReload(status.ok());
    if (status.ok()) {
      LogIndexes();
      spdlog::info("reloaded");
    } else {
      spdlog::error("{} reloaded: {}",
                    only_secrets ? "only tokens and certificates were" : "nothing was",
                    MessageOf(status));
    }
    if (!only_secrets) return status;
    return Error(status.code(), "{} (tokens and certificates were reloaded all the same)",
                 MessageOf(status));
  }

  void StopReloading() override { reloads_stopped_ = true; }

  const std::string& address() const override { return address_; }

  void Maintain() override {
    // Each call that wants room may push out one reader that has stalled only briefly.
    const size_t wanting =
        resources_.reply_memory.waiting() + resources_.recent_overloads.exchange(0);
    size_t stalled = resources_.stalls.CancelStalled(Seconds(settings_.stall_seconds));
    stalled += resources_.stalls.CancelStalled(2s, wanting - std::min(wanting, stalled));
    if (stalled > 0) spdlog::warn("cancelled {} calls whose readers had stalled", stalled);
    resources_.idle_calls.CancelStalled(5s);
    const size_t reflections = resources_.idle_reflections.size();
    resources_.idle_reflections.CancelStalled(
        0s, reflections - std::min(reflections, kMaxIdleReflections));
    resources_.buffers.Trim();
    backends_.workers().Trim();
    if (resources_.calls == 0) malloc_trim(0);
  }

 private:
  struct Secrets {
    Certificates certificates;
    Authenticator::Tokens tokens;
  };

  absl::StatusOr<Secrets> ReadSecrets() const {
    Secrets secrets;
    POSTINGD_ASSIGN_OR_RETURN(secrets.certificates, Certificates::Read(settings_.security));
    POSTINGD_ASSIGN_OR_RETURN(secrets.tokens, Authenticator::Tokens::Read(settings_.security));
    return secrets;
  }

  void Use(Secrets secrets) {
    credentials_.Rotate(std::move(secrets.certificates));
    authenticator_.SetTokens(std::move(secrets.tokens));
  }

  absl::Status ReadAgain(bool indexes_too) {
    POSTINGD_ASSIGN_OR_RETURN(Secrets secrets, ReadSecrets());
    if (indexes_too) POSTINGD_RETURN_IF_ERROR(catalog_.Load());
    Use(std::move(secrets));
    local_readers_.RevokeAll();
    return absl::OkStatus();
  }

  void HandToGrpc(Descriptor connection) {
    // As gRPC's own listener would: unacknowledged bytes end a connection as unanswered pings do.
    const int patience = Milliseconds(2 * settings_.stall_seconds);
    setsockopt(connection.get(), IPPROTO_TCP, TCP_USER_TIMEOUT, &patience, sizeof patience);
    grpc::experimental::ExternalConnectionAcceptor::NewConnectionParameters parameters;
    parameters.fd = connection.Release();
    acceptor_->HandleNewConnection(&parameters);
  }

  absl::Status ServeMetrics() {
    if (settings_.metrics_listen.empty()) return absl::OkStatus();
    POSTINGD_ASSIGN_OR_RETURN(metrics_, Metrics::Serve(settings_.metrics_listen, catalog_,
                                                       backends_, resources_, local_readers_));
    for (Endpoint& endpoint : endpoints_) {
      if (&endpoint.service == &decoder_) endpoint.record = metrics_->RecorderFor(endpoint.name);
    }
    spdlog::info("metrics at http://{}/metrics", Printable(metrics_->address()));
    return absl::OkStatus();
  }

  // Remote calls work without it.
  void ServeLocalReaders() {
    if (!settings_.local_reads) return;
    if (const absl::Status status = local_readers_.Listen(); !status.ok()) {
      spdlog::warn("there will be no local reads: {}", MessageOf(status));
    }
  }

  void LogIndexes() const {
    for (const auto& served : catalog_.All()) {
      spdlog::info("index {}: version {}, {} lists, {} docIDs", Quoted(served->name()),
                   served->index->version(), served->index->list_count(),
                   served->index->doc_id_count());
    }
  }

  template <typename Owner, typename Request>
  void Route(RawService& service, const std::string& name, const Owner& owner,
             absl::StatusOr<Reply> (Owner::*handler)(Request&) const, Role role = Role::kReader) {
    const auto parse_and_handle = [&owner,
                                   handler](grpc::ByteBuffer& bytes) -> absl::StatusOr<Reply> {
      Request request;
      if (!Parse(bytes, request)) return InvalidRequest(request);
      return (owner.*handler)(request);
    };
    const auto measure = [](const grpc::ByteBuffer& bytes) {
      return MeasureRequest(bytes, *Request::descriptor());
    };
    Route(service, name, measure, parse_and_handle, role);
  }

  void Route(RawService& service, const std::string& name, const RequestMeter& measure,
             const Method& method, Role role = Role::kReader) {
    const int number = service.NumberOf(name);
    endpoints_.push_back(
        {name, service.ShapeOf(number), role, measure, method, service, number, resources_,
         role == Role::kAnyone ? resources_.idle_reflections : resources_.idle_calls,
         backends_.workers(), slow_worker_, authenticator_});
  }

  void StartThreads(unsigned count) {
    threads_.emplace(*queue_, count, std::chrono::microseconds(settings_.poll_microseconds),
                     NetworkThreads::Load{[this] { return resources_.calls > 1; },
                                          [this] { return !backends_.idle(); }});
  }

  void Drain() {
    listener_ = nullptr;
    StopReloading();
    health_.Stop();
    local_readers_.Close();  // A successor may soon have another index, or another token.
    resources_.draining = true;
    resources_.idle_calls.CancelStalled(0s);
    resources_.idle_reflections.CancelStalled(0s);
    const auto deadline =
        std::chrono::system_clock::now() +
        std::chrono::duration_cast<std::chrono::milliseconds>(Seconds(settings_.drain_seconds));
    const std::future<void> closed =
        std::async(std::launch::async, [&] { server_->Shutdown(deadline); });
    // gRPC would also wait for every idle client to say goodbye.
    constexpr auto kTick = 20ms;
    for (auto idle = 0ms; closed.wait_for(kTick) != std::future_status::ready;) {
      idle = resources_.calls == 0 ? idle + kTick : 0ms;
      if (idle == 1s) grpc_server_cancel_all_calls(server_->c_server());
    }
    // Nothing may start an operation once the queue shuts down.
    while (resources_.call_objects > 0 || !health_.idle()) std::this_thread::sleep_for(1ms);
  }

  const ServerSettings settings_;
  Catalog& catalog_;
  BackendSet& backends_;
  RotatingCredentials credentials_;
  Authenticator authenticator_;
  LocalReaders local_readers_{LocalReaders::Limits()};
  std::mutex reloading_;
  std::atomic<bool> reloads_stopped_ = false;
  CallResources resources_;
  Methods methods_;
  std::unique_ptr<Metrics> metrics_;
  WorkerPool slow_worker_{1};
  RawService decoder_{*v1::DecodeRequest::descriptor()->file()->service(0)};
  HealthService health_;
  Reflection reflection_{{&decoder_, &health_.service()}};
  std::list<Endpoint> endpoints_;
  std::unique_ptr<grpc::ServerCompletionQueue> queue_;
  std::unique_ptr<grpc::Server> server_;
  std::optional<NetworkThreads> threads_;
  std::unique_ptr<grpc::experimental::ExternalConnectionAcceptor> acceptor_;
  std::unique_ptr<Listener> listener_;
  std::string address_;
};

}  // namespace

absl::StatusOr<std::unique_ptr<Server>> Server::Create(const ServerSettings& settings,
                                                       Catalog& catalog, BackendSet& backends) {
  auto server = std::make_unique<GrpcServer>(settings, catalog, backends);
  POSTINGD_RETURN_IF_ERROR(server->Prepare());
  return server;
}

}  // namespace postingd
