# Flatcurve with its fits on a Dask cluster:
#
#     docker compose up --build --scale worker=4
#
# Only the app has a volume or a published port. Dask has no login of its own, so its network is
# closed to everything else.
x-flatcurve: &flatcurve
  build: .
  init: true
  restart: unless-stopped

services:
  app:
    <<: *flatcurve
    command: [flatcurve, serve, --host, 0.0.0.0, --scheduler, "tcp://scheduler:8786"]
    environment:
      - FLATCURVE_PASSWORD
      - FLATCURVE_LOGIN
      - FLATCURVE_ALLOWED_HOSTS
      - FLATCURVE_PUBLIC
      - FLATCURVE_PATH_PREFIX
      - FLATCURVE_PROXIES
      - FLATCURVE_MAX_REQUEST_MB
      - FLATCURVE_MAX_QUEUE
      - FLATCURVE_MAX_PARTICLES
      - FLATCURVE_MAX_FIT_SECONDS
      # A source that is a folder must be mounted under `volumes` too.
      - FLATCURVE_JHU_SOURCE
      - FLATCURVE_FEED_SOURCE
      - https_proxy
      - http_proxy
      - no_proxy
      - HTTPS_PROXY
      - HTTP_PROXY
      - NO_PROXY
    ports: ["8050:8050"]
    volumes: ["home:/data"]
    networks: [default, cluster]
    depends_on: [scheduler]

  scheduler:
    <<: *flatcurve
    command: [dask, scheduler, --port, "8786", --no-dashboard]
    networks: [cluster]
    healthcheck: {disable: true}

  worker:
    <<: *flatcurve
    command:
      [dask, worker, "tcp://scheduler:8786", --nthreads, "1", --memory-limit, 2GiB, --no-dashboard]
    networks: [cluster]
    healthcheck: {disable: true}
    depends_on: [scheduler]
    deploy: {replicas: 2}

networks:
  cluster: {internal: true}

volumes:
  home:
