# A coordinator, one agent a station, and a launcher that solves an example on them.
#   STATIONS=37 LATENCY=20ms docker compose up
# The page is at http://127.0.0.1:8080, and asks for the token that this prints:
#   docker compose exec coordinator siee token /tokens/client/token
# A moving network to look at, once the agents are up:
#   docker compose run --rm launcher simulate /examples/moving.toml --real-time
# A day of cells that sleep and wake, in a minute:
#   docker compose run --rm launcher operate /examples/two-weeks.toml --simulate --pace 1min

x-siee: &siee
  build:
    context: .
    args:
      BUILDER: ${BUILDER:-rust:1-bookworm}
  read_only: true
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]

services:
  coordinator:
    <<: *siee
    command: [coordinator]
    environment:
      SIEE_LISTEN: 0.0.0.0:50051
      SIEE_HTTP: 0.0.0.0:${SIEE_PAGE_PORT:-8080}
      SIEE_HTTP_HOST: coordinator
      SIEE_STATE: /state
      SIEE_AGENT_TOKEN_FILE: /tokens/agent/token
      SIEE_CLIENT_TOKEN_FILE: /tokens/client/token
      SIEE_CREATE_TOKENS: "true"
    ports:
      - 127.0.0.1:${SIEE_PORT:-50051}:50051
      - 127.0.0.1:${SIEE_PAGE_PORT:-8080}:${SIEE_PAGE_PORT:-8080}
    volumes: ["state:/state", "agent-token:/tokens/agent", "client-token:/tokens/client"]
    healthcheck:
      test: [CMD, /bin/siee, status, --health]
      interval: 2s
      timeout: 5s
      retries: 15
    restart: unless-stopped

  agent:
    <<: *siee
    command: [agent]
    environment:
      SIEE_COORDINATOR: http://coordinator:50051
      SIEE_TOKEN_FILE: /tokens/agent/token
      SIEE_LATENCY: ${LATENCY:-0}
    volumes: ["agent-token:/tokens/agent:ro"]
    deploy:
      replicas: ${STATIONS:-7}
    depends_on: [coordinator]
    restart: unless-stopped

  launcher:
    <<: *siee
    command: [run, /examples/cells.toml, "--set=layout.hex.stations=${STATIONS:-7}", "--agents=${STATIONS:-7}", --deadline=5min]
    environment:
      SIEE_COORDINATOR: http://coordinator:50051
      SIEE_TOKEN_FILE: /tokens/client/token
    volumes: ["client-token:/tokens/client:ro"]
    # The agents are left out, since `docker compose run` would scale them to whatever STATIONS is then.
    depends_on:
      coordinator:
        condition: service_healthy

# Each token has a volume of its own, so that no agent can read the clients'.
volumes:
  state:
  agent-token:
  client-token:
