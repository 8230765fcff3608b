// Indexes a reference once, and aligns, classifies and grades each file of queries. From the folder that has `examples`:
//
//   nextflow run examples/nextflow/main.nf
//
// For your own data, add: --reference silva.align --taxonomy silva.tax --queries 'reads/*.fasta'

include { RIBOMESH_INDEX; RIBOMESH_ALIGN } from './ribomesh.nf'

workflow {
    def samples = channel.fromPath(params.queries, checkIfExists: true).map { path -> tuple([id: path.simpleName], path) }
    RIBOMESH_INDEX(file(params.reference, checkIfExists: true), file(params.taxonomy, checkIfExists: true))
    RIBOMESH_ALIGN(samples, RIBOMESH_INDEX.out)
}
