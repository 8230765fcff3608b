#!/usr/bin/env bash
set -euo pipefail

mkdir -p "$PREFIX/bin" "$PREFIX/libexec/ribomesh" "$PREFIX/share/ribomesh"
cp -R app/. "$PREFIX/libexec/ribomesh/"
cp -R README.md CITATION.cff docs examples "$PREFIX/share/ribomesh/"

# The executable does not look in conda's folders by itself, and a bare container has no OpenSSL or C++ library but conda's.
cat > "$PREFIX/bin/ribomesh" <<SCRIPT
#!/bin/sh
LD_LIBRARY_PATH="$PREFIX/lib\${LD_LIBRARY_PATH:+:\$LD_LIBRARY_PATH}" exec "$PREFIX/libexec/ribomesh/ribomesh" "\$@"
SCRIPT
chmod +x "$PREFIX/bin/ribomesh"
