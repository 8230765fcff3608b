# Packs the archive of scripts/make-archives.py, so conda's users get the same executable. docs/install.md has the commands.
# A public channel needs `url` and `sha256` in place of `path`.
context:
  version: 0.2.0
  runtime: ${{ "linux-arm64" if target_platform == "linux-aarch64" else target_platform | replace("-64", "-x64") }}

package:
  name: ribomesh
  version: ${{ version }}

source:
  path: ../../artifacts/archives/ribomesh-${{ version }}-${{ runtime }}.tar.gz

build:
  number: 0
  skip: win
  script: build.sh
  # The files stay as they were tested in the archive.
  dynamic_linking:
    binary_relocation: false
  prefix_detection:
    ignore_binary_files: true

requirements:
  run:
    - if: linux
      then:
        - __glibc >=2.27
        - libgcc
        - libstdcxx
        - openssl >=3,<4

tests:
  - script:
      - ribomesh --version
      - ribomesh align -r examples/reference.fasta.gz -i examples/isolate.fasta -o aligned.fasta --html run.html
    files:
      source:
        - examples/

about:
  summary: Places marker-gene sequences into the fixed columns of a reference alignment, then classifies and grades them
  license: MIT
  license_file:
    - LICENSE
    - THIRD-PARTY-NOTICES.txt
    - licences/
