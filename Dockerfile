# One image for every role: docker build -t ribomesh:0.2.0 .
ARG DOTNET_IMAGES=mcr.microsoft.com/dotnet

FROM ${DOTNET_IMAGES}/sdk:10.0 AS build
# "true" adds Petabridge.Cmd: see docs/pbm.md.
ARG PBM=false
WORKDIR /source
COPY global.json Directory.Build.props Directory.Packages.props .editorconfig README.md LICENSE THIRD-PARTY-NOTICES.txt ./
COPY src/ src/
RUN dotnet publish src/Cli -c Release -o /app -p:Pbm=${PBM} && mkdir /data

FROM ${DOTNET_IMAGES}/aspnet:10.0
COPY --from=build /app /app
COPY --from=build --chown=1654:1654 /data /data
# The tool turns the runtime's write-xor-execute protection off, to start faster. A node runs for hours, and can afford it.
ENV PATH="/app:${PATH}" \
    RIBOMESH_CACHE=/tmp/ribomesh \
    DOTNET_EnableWriteXorExecute=1
# The base image's user "app", by number so that Kubernetes can tell that it is not root.
USER 1654:1654
WORKDIR /data
EXPOSE 4053 8420
ENTRYPOINT ["/app/ribomesh"]
CMD ["--help"]
