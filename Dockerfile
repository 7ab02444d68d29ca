# Any image with Rust, a C compiler and glibc 2.34 or later will do as the builder. Before 2.34, looking
# up a host takes libraries that ldd does not list.
ARG BUILDER=rust:1-bookworm
FROM ${BUILDER} AS build
WORKDIR /src
COPY . .
RUN cargo build --release --locked
# The image holds the program, the libraries that it links, and folders for its volumes to start from.
RUN mkdir -p /image/bin /owned/state /owned/tokens/agent /owned/tokens/client /owned/work \
 && strip -o /image/bin/siee "${CARGO_TARGET_DIR:-target}/release/siee" \
 && cp --parents --dereference $(ldd /image/bin/siee | grep -o '/[^ ]*') /image \
 && cp -r examples /image/examples

FROM scratch
COPY --from=build /image /
COPY --from=build --chown=65532:65532 /owned /
USER 65532:65532
WORKDIR /work
EXPOSE 50051 8080
ENTRYPOINT ["/bin/siee"]
CMD ["--help"]
