# The CPU and OpenCL image. From the project's root:
#   docker build -f docker/Dockerfile -t postingd:0.1.0 .
FROM debian:12-slim AS build
WORKDIR /src
COPY . .
RUN scripts/setup.sh build package \
    && cmake --preset release \
    && cmake --build build --target package --parallel "$(nproc)"

FROM debian:12-slim
COPY --from=build /src/build/postingd_*.deb /tmp/
# The versions are the base image's.
# hadolint ignore=DL3008
RUN apt-get update \
    && apt-get install -y --no-install-recommends /tmp/postingd_*.deb ocl-icd-libopencl1 pocl-opencl-icd \
    && rm -rf /var/lib/apt/lists/* /tmp/postingd_*.deb \
    && useradd --uid 10001 --create-home postingd
USER 10001
# Beyond loopback, so `serve` also needs authentication or --allow-insecure.
ENV POSTINGD_LISTEN=0.0.0.0:50051
EXPOSE 50051
HEALTHCHECK --interval=15s --timeout=5s --start-period=2m CMD ["postingctl", "info", "--timeout", "4"]
ENTRYPOINT ["postingd"]
CMD ["--help"]
