// A Nextflow module for Ribomesh. `ribomesh` must be on the path of the tasks. Further flags go in a process's `ext.args`.

process RIBOMESH_INDEX {
    input:
    path alignment
    path taxonomy

    output:
    path 'reference.index'

    script:
    def args = task.ext.args ?: ''
    """
    ribomesh index ${alignment} --taxonomy ${taxonomy} -o reference.index --threads ${task.cpus} ${args}
    """
}

process RIBOMESH_ALIGN {
    tag "${meta.id}"

    input:
    tuple val(meta), path(queries)
    path index

    output:
    tuple val(meta), path("${meta.id}.aligned.fasta.gz"), emit: aligned
    tuple val(meta), path("${meta.id}.report.tsv"), emit: report

    script:
    def args = task.ext.args ?: ''
    """
    ribomesh align -r ${index} -i ${queries} -o '${meta.id}.aligned.fasta.gz' --report '${meta.id}.report.tsv' \\
        --threads ${task.cpus} ${args}
    """
}
