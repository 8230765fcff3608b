// The API's terms, in words for a reader who has not seen the manual.

const refusals = {
  "empty": ["has no bases", "Its header has no sequence below it."],
  "illegal-character": ["has a letter that is no nucleotide", "It may be a protein, or text may have got into the sequence."],
  "malformed": ["could not be read", "The file is damaged at this record."],
  "too-long": ["is too long to place", "Cut the gene out of it first."],
  "too-short": ["is too short to place", "So few bases fit in many places."],
  "not-homologous": ["is not this gene", "Check that the reference is of the gene that you sequenced."],
  "no-relatives": ["has too few relatives in the reference", "A larger reference may have some."],
  "not-prealigned": ["does not fit the reference's columns", "It was aligned to another reference."],
  "low-identity": ["is too far from every reference", "It is below the least identity that the job asked for."],
  "crashed": ["crashed the workers that tried it", "This is a fault of Ribomesh, or the workers lack memory."],
};

export function refusalWords(status) {
  const [meaning, advice] = refusals[status] ?? [];
  return { meaning, advice };
}

// For each output: its title, and what it holds.
export const outputWords = {
  "output": ["Alignment", "Your sequences, in the columns of the reference."],
  "genes": ["Genes", "Each copy that was found, cut out of its record."],
  "gff": ["Places of the genes", "Where each lies in its record, for a genome browser."],
  "translation": ["Proteins", "The translated sequences, aligned."],
  "report": ["Table of results", "A row for each sequence, with every measure. Spreadsheets open CSV."],
  "html": ["Run report", "One page of charts, to mail or keep. It needs no other file."],
  "rejects": ["Refused sequences", "As they came, so that you can mend them and try again."],
  "confidence": ["Confidence of each base", "The chance that its column is right."],
  "removed": ["Bases left out", "Insertions and flanks that have no column in the reference."],
  "hits": ["Hits of the search", "The reference sequences most like each of yours."],
  "neighbours": ["Alignment with neighbours", "Your sequences and their hits together, to build a tree from."],
  "jplace": ["Places in the tree", "For iTOL, gappa and guppy."],
  "output-tree": ["Tree with your sequences", "As Newick, with each sequence on its best branch."],
  "taxon-table": ["Taxon table", "How many sequences each taxon has."],
  "mothur-taxonomy": ["Classification for mothur", "As classify.seqs writes it."],
  "qiime-taxonomy": ["Classification for QIIME 2", "As it imports a FeatureData[Taxonomy]."],
  "mothur-report": ["Report for mothur", "As align.seqs writes it."],
  "mothur-flips": ["Flip list for mothur", "As align.seqs writes it."],
};

// By the ending of a file's name. Any other format is called by its ending.
export const formatWords = {
  "fasta.gz": "FASTA, compressed",
  "faa": "FASTA",
  "sto": "Stockholm",
  "clw": "Clustal",
  "phy": "PHYLIP",
  "rmsa": "Compact",
  "jsonl": "JSON Lines",
  "jplace": "jplace",
  "nwk": "Newick",
  "taxonomy": "Text",
  "txt": "Text",
};
