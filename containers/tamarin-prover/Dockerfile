# Tamarin and a Maude that suits it, from their official releases.
# By hand, in containers/: docker build --platform linux/amd64 -f tamarin-prover/Dockerfile .
ARG BASE=debian:trixie-slim

FROM ${BASE} AS unpacked
ARG TAMARIN_PROVER_URL=https://github.com/tamarin-prover/tamarin-prover/releases/download/1.12.0/tamarin-prover-1.12.0-linux64-ubuntu.tar.gz
ARG TAMARIN_PROVER_SHA256=201be06f469e47cff554df6ca93db8366fc2c69d70c61fcbd1370a1074b469c6
ARG MAUDE_URL=https://github.com/maude-lang/Maude/releases/download/Maude3.5.1/Maude-3.5.1-linux-x86_64.zip
ARG MAUDE_SHA256=72ed1ca87e3b3d0dfc6ee1436baf154bf04c45ff97d521bec040c5e8dfc8f92c
WORKDIR /build
COPY setup.sh tamarin-prover/ ./
RUN sh setup.sh release "$TAMARIN_PROVER_URL" "$TAMARIN_PROVER_SHA256" tamarin-prover \
    && sh setup.sh release "$MAUDE_URL" "$MAUDE_SHA256" maude

FROM ${BASE}
COPY setup.sh /opt/tamlink/
COPY --from=unpacked /opt/tamlink /opt/tamlink
# Oracles are usually Python scripts, and often ask for plain `python`.
RUN sh /opt/tamlink/setup.sh need python3 python3 python-is-python3 \
    && sh /opt/tamlink/setup.sh libraries /opt/tamlink/tamarin-prover/.program libffi8 libgmp10 libnuma1 zlib1g \
    && sh /opt/tamlink/setup.sh libraries /opt/tamlink/maude/.program libgmp10 libstdc++6 libtinfo6
ENV PATH=/opt/tamlink/bin:$PATH LC_ALL=C.UTF-8
USER 65534:65534
ENTRYPOINT ["tamarin-prover"]
