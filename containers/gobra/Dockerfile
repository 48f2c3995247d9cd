# Gobra v26.09, from the Gobra project's own amd64 image. Another base must have what that one has:
# /gobra/gobra.jar, java on PATH, and Z3 on PATH or at $Z3_EXE.
# By hand, in containers/: docker build --platform linux/amd64 -f gobra/Dockerfile .
ARG BASE=ghcr.io/viperproject/gobra@sha256:5e96431b06c2e6209aa767df9153bb4cf8b2620598598f1d7d3f3a74c09c14f9

FROM ${BASE}
# The base's own entry point works only from /gobra.
COPY gobra/gobra /usr/local/bin/gobra
RUN chmod a+rx /usr/local/bin/gobra && ls /gobra/gobra.jar
ENV LC_ALL=C.UTF-8
USER 65534:65534
ENTRYPOINT ["gobra"]
