# Serves a generated index on this machine's loopback:
#   docker compose -f docker/compose.yaml up
# With an NVIDIA GPU, on port 50052:
#   docker compose -f docker/compose.yaml up postingd-cuda
x-cpu-image: &cpu-image
  image: postingd:0.1.0
  build: {context: .., dockerfile: docker/Dockerfile}

x-server: &server
  command: [serve, /home/postingd/demo.pdx, --allow-insecure]
  volumes: ["indexes:/home/postingd"]
  depends_on:
    generate: {condition: service_completed_successfully}
  stop_grace_period: 45s
  restart: unless-stopped

services:
  generate:
    <<: *cpu-image
    command: [generate, -o, /home/postingd/demo.pdx]
    volumes: ["indexes:/home/postingd"]
    healthcheck: {disable: true}

  postingd:
    <<: [*cpu-image, *server]
    ports: ["127.0.0.1:50051:50051"]

  postingd-cuda:
    <<: *server
    image: postingd-cuda:0.1.0
    build: {context: .., dockerfile: docker/Dockerfile.cuda}
    profiles: [cuda]
    ports: ["127.0.0.1:50052:50051"]
    deploy:
      resources:
        reservations:
          devices: [{driver: nvidia, count: 1, capabilities: [gpu]}]

volumes:
  indexes:
