#include "server/rpc/decode/tile_field.h"

#include <algorithm>

#include "kernels/packed_tiles.h"
#include "server/rpc/transport/tsan_annotations.h"

namespace postingd {
namespace {

// Copying fewer bytes costs less than another part in the message.
constexpr size_t kMinSliceBytes = 4096;

bool HasTiles(const ResolvedRequest& request, const Piece& piece) {
  return piece.count() > 0 && request.IsPacked(piece);
}

bool GoesAsRun(const ResolvedRequest& request, const Piece& piece) {
  return request.message().batch().tile_runs() && HasTiles(request, piece) &&
         piece.begin >> piece.list.tile_shift != (piece.end - 1) >> piece.list.tile_shift;
}

// The loan also keeps the buffer, and so the call's permit, until the bytes have left.
grpc::Slice SliceOfIndex(std::span<const uint8_t> bytes, const ResolvedRequest& request,
                         const ReplyBuffer& buffer) {
  struct Loan {
    std::shared_ptr<const Index> index;
    grpc::Slice buffer;
  };
  const auto repay = [](void* loan) {
    TsanAcquire(loan);
    delete static_cast<Loan*>(loan);
  };
  auto* loan = new Loan{request.served().index, buffer.slice};
  TsanRelease(loan);
  return {const_cast<uint8_t*>(bytes.data()), bytes.size(), repay, loan};
}

}  // namespace

size_t TileFieldBufferBound(const ResolvedRequest& request, std::span<const Piece> pieces) {
  size_t bytes = pieces.size();
  for (const Piece& piece : pieces) {
    YieldIfDue(&piece - pieces.data());
    if (GoesAsRun(request, piece)) {
      const TileRun run(piece.list, piece.begin, piece.end);
      bytes += TileRun::kMaxHeadBytes;
      for (const std::span stretch : {run.directory(), run.tiles()}) {
        if (stretch.size() < kMinSliceBytes) bytes += stretch.size();
      }
    } else if (HasTiles(request, piece)) {
      bytes += PackedSizeBound(piece.list, piece.begin, piece.end);
    }
  }
  return bytes;
}

std::vector<grpc::Slice> WriteTileField(const ResolvedRequest& request,
                                        std::span<const Piece> pieces, const ReplyBuffer& buffer,
                                        uint8_t* out) {
  std::vector<grpc::Slice> parts;
  const uint8_t* unsent = out;
  const auto end_part = [&] {
    if (out != unsent) parts.push_back(buffer.Part(std::exchange(unsent, out), out));
  };
  for (const Piece& piece : pieces) {
    YieldIfDue(&piece - pieces.data());
    if (GoesAsRun(request, piece)) {
      const TileRun run(piece.list, piece.begin, piece.end);
      out = run.WriteHead(out);
      for (const std::span stretch : {run.directory(), run.tiles()}) {
        if (stretch.size() < kMinSliceBytes) {
          out = std::copy_n(stretch.data(), stretch.size(), out);
        } else {
          end_part();
          parts.push_back(SliceOfIndex(stretch, request, buffer));
        }
      }
    } else if (HasTiles(request, piece)) {
      out = PackTiles(piece.list, piece.begin, piece.end, out);
    } else {
      *out++ = kPlainPiece;
    }
  }
  end_part();
  return parts;
}

}  // namespace postingd
