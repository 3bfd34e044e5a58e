version: v2
lint:
  use: [STANDARD, COMMENTS]
  except:
    # Decode and DecodeStream share their messages, and the names below are part of the API.
    - RPC_REQUEST_RESPONSE_UNIQUE
    - RPC_REQUEST_STANDARD_NAME
    - RPC_RESPONSE_STANDARD_NAME
    - SERVICE_SUFFIX
    - ENUM_ZERO_VALUE_SUFFIX
breaking:
  use: [FILE]
