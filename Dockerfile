# Any image with Python 3.11 or later, venv and useradd will do.
ARG BASE=python:3.11-slim
# hadolint ignore=DL3006
FROM ${BASE}

ENV PATH=/opt/flatcurve/bin:$PATH \
    PYTHONUNBUFFERED=1 \
    FLATCURVE_HOME=/data \
    FLATCURVE_PORT=8050

WORKDIR /src
COPY requirements.txt .
# The app's user cannot write bytecode here, so it is made now, for all but the packages' own tests
# and the notebook tools that come with Dash.
RUN python3 -m venv /opt/flatcurve \
    && pip install --no-cache-dir --no-compile --requirement requirements.txt \
    && python3 -m compileall -q -j 0 -x '/(tests|debugpy|jedi)/' /opt/flatcurve/lib
COPY . .
# hadolint ignore=DL3013
RUN pip install --no-cache-dir --no-deps . \
    && useradd --uid 10001 --user-group --create-home flatcurve \
    && install -d -m 700 -o flatcurve -g flatcurve /data

USER 10001:10001
WORKDIR /home/flatcurve
VOLUME /data
EXPOSE 8050
HEALTHCHECK --interval=30s --timeout=10s --start-period=60s \
    CMD ["python3", "-c", "import http.client, os, sys; c = http.client.HTTPConnection('127.0.0.1', int(os.environ['FLATCURVE_PORT'])); c.request('GET', '/healthz'); sys.exit(c.getresponse().status != 200)"]
# Listening beyond loopback turns the login on: set FLATCURVE_PASSWORD, or read the token in the log.
CMD ["flatcurve", "serve", "--host", "0.0.0.0"]
