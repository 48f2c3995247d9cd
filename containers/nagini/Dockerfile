# Nagini, from its official wheel, for machines on which pip cannot install it.
# By hand, in containers/: docker build --platform linux/amd64 -f nagini/Dockerfile .
ARG BASE=python:3.12-slim-trixie

FROM ${BASE} AS installed
WORKDIR /build
COPY nagini/ ./
# Wheels that lie beside this file replace the package index.
ENV PIP_FIND_LINKS=/build PIP_ONLY_BINARY=:all:
RUN python3 -m venv /opt/tamlink/nagini \
    && if ls nagini-*.whl; then export PIP_NO_INDEX=1; fi \
    && /opt/tamlink/nagini/bin/pip install --no-cache-dir --no-deps -r release.txt \
    && /opt/tamlink/nagini/bin/pip install --no-cache-dir --no-deps -r dependencies.txt

FROM ${BASE}
COPY setup.sh /opt/tamlink/
RUN sh /opt/tamlink/setup.sh need java default-jre-headless libgomp1
COPY --from=installed /opt/tamlink/nagini /opt/tamlink/nagini
ENV PATH=/opt/tamlink/nagini/bin:$PATH Z3_EXE=/opt/tamlink/nagini/bin/z3 LC_ALL=C.UTF-8
USER 65534:65534
ENTRYPOINT ["nagini"]
