FROM python:3.11-slim-bookworm AS build
ENV PIP_NO_CACHE_DIR=1 PIP_DISABLE_PIP_VERSION_CHECK=1 PIP_NO_COMPILE=1
WORKDIR /source
COPY requirements.txt .
RUN python3 -m venv /opt/contagion && /opt/contagion/bin/pip install -r requirements.txt
COPY . .
# What a server never loads goes. The rest is compiled now, since a read-only root could keep no bytecode.
RUN /opt/contagion/bin/pip install --no-deps . \
    && /opt/contagion/bin/pip uninstall -y pip \
    && cd /opt/contagion/lib/python3*/site-packages \
    && find numpy pandas -type d -name tests -prune -exec rm -r {} + \
    && find . -name '*.js.map' -delete \
    && rm -rf dash/labextension plotly/labextension /opt/contagion/share \
    && python3 -m compileall -q -j 0 .

FROM python:3.11-slim-bookworm
RUN useradd --uid 10001 --home-dir /data --shell /usr/sbin/nologin contagion \
    && install -d -o contagion -g contagion -m 700 /data
COPY --from=build /opt/contagion /opt/contagion
# Temporary files can be large and hold confidential figures, so they too go on the volume.
ENV PATH=/opt/contagion/bin:$PATH CONTAGION_HOME=/data TMPDIR=/data PYTHONUNBUFFERED=1
USER 10001
VOLUME /data
WORKDIR /data
EXPOSE 8050
HEALTHCHECK --interval=30s --timeout=5s --start-period=30s \
    CMD ["python3", "-c", "from http.client import HTTPConnection as C; c = C('127.0.0.1', 8050); c.request('GET', '/healthz'); raise SystemExit(c.getresponse().status != 200)"]
ENTRYPOINT ["contagion"]
CMD ["serve", "--host", "0.0.0.0"]
