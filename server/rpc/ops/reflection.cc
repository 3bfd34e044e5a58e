#include "server/rpc/ops/reflection.h"

#include "google/protobuf/descriptor.pb.h"
#include "server/rpc/transport/wire.h"

namespace postingd {
namespace {

using ReflectionResponse = grpc::reflection::v1::ServerReflectionResponse;

// The file and all that it imports. False if there is none.
bool AddFile(const google::protobuf::FileDescriptor* file, ReflectionResponse& response) {
  if (file == nullptr) return false;
  google::protobuf::FileDescriptorProto described;
  file->CopyTo(&described);
  response.mutable_file_descriptor_response()->add_file_descriptor_proto(
      described.SerializeAsString());
  for (int i = 0; i < file->dependency_count(); ++i) AddFile(file->dependency(i), response);
  return true;
}

// False if there is no such thing. No message here has extensions.
bool LookUp(const Reflection::Request& request, ReflectionResponse& response) {
  const auto& pool = *google::protobuf::DescriptorPool::generated_pool();
  if (request.has_file_by_filename()) {
    return AddFile(pool.FindFileByName(request.file_by_filename()), response);
  }
  if (request.has_file_containing_symbol()) {
    return AddFile(pool.FindFileContainingSymbol(request.file_containing_symbol()), response);
  }
  const std::string& type = request.all_extension_numbers_of_type();
  if (pool.FindMessageTypeByName(type) == nullptr) return false;
  response.mutable_all_extension_numbers_response()->set_base_type_name(type);
  return true;
}

}  // namespace

Reflection::Reflection(const std::vector<const RawService*>& others) {
  for (const char* name :
       {"grpc.reflection.v1.ServerReflection", "grpc.reflection.v1alpha.ServerReflection"}) {
    versions_.emplace_back(
        *google::protobuf::DescriptorPool::generated_pool()->FindServiceByName(name));
    names_.emplace_back(name);
  }
  for (const RawService* service : others) names_.push_back(service->name());
}

absl::StatusOr<Reply> Reflection::Answer(Request& request) const {
  ReflectionResponse response;
  if (request.has_list_services()) {
    for (const std::string& name : names_) {
      response.mutable_list_services_response()->add_service()->set_name(name);
    }
  } else if (!LookUp(request, response)) {
    const bool known = request.message_request_case() != Request::MESSAGE_REQUEST_NOT_SET;
    response.mutable_error_response()->set_error_code(known ? grpc::NOT_FOUND
                                                            : grpc::UNIMPLEMENTED);
    response.mutable_error_response()->set_error_message(known ? "not found"
                                                               : "an unknown request");
  }
  response.set_valid_host(request.host());
  *response.mutable_original_request() = std::move(request);
  return Reply::OfOneMessage(0, Executor::kInline,
                             [bytes = Serialized(response)](const BuildScope&) { return bytes; });
}

}  // namespace postingd
