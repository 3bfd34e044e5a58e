"""Reads the answers of a stock gRPC stub."""

import grpc


def refusal(call, request, **options):
    """The error of a call of any kind, or None if it succeeds."""
    try:
        persistent = isinstance(call, grpc.StreamStreamMultiCallable)
        reply = call(iter([request]) if persistent else request, **options)
        if persistent or isinstance(call, grpc.UnaryStreamMultiCallable):
            list(reply)
    except grpc.RpcError as error:
        return error
    return None


def joined(messages):
    """Each requested list's docIDs, checking that its pieces fit together."""
    results, open_list = [], False
    for message in messages:
        assert message.ByteSize() <= 1 << 20
        for piece in message.lists:
            if not open_list:
                results.append([])
            assert (piece.request_index, piece.offset) == (len(results) - 1, len(results[-1]))
            results[-1].extend(piece.doc_ids)
            open_list = not piece.last
    assert not open_list
    return results
