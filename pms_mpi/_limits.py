"""Sizes that bound memory and pace the work. They are read at call time, so that tests can lower them."""

#: Indices are stored in 32 bits while the counts of cells and of a block's entries are below this.
NARROW_KEYS = 2**31 - 1

#: A set is kept over its whole range, as a bitmap is, if that takes at most so many times the room of a list.
DENSE_ROOM = 1.0

#: A larger transfer is split. Open MPI refuses counts and displacements from 2^31.
MESSAGE_BYTES = 2**30

#: Entry operations after which a rank ends its share of an iteration: about a second's work.
WORK_QUOTA = 2**26

#: Nanoseconds of work, as a kernel reckons them, between two of its polls.
POLL_WORK = 20_000_000

#: Ranks that trace cycles exchange rows this often. Late rows keep a peer waiting, and sum to zero too late.
TRACING_SECONDS = 3e-3

#: More values than this are sorted in parts, with polls in between.
SORTED_AT_ONCE = 2**25

#: Pivots asked for, and pivots sent, before they are known to be needed: an iteration, over all ranks.
AHEAD_COLUMNS = 100_000

#: Columns whose lows are allgathered in an iteration of the default method. The others wait for a later one.
ASKING_COLUMNS = 2**20

#: Entries of received pivots that a rank keeps from one iteration to the next.
CACHE_ENTRIES = 2**24

#: Entries of pivots that a rank sends, and that it is sent, in one iteration, beyond one column a peer.
SEND_ENTRIES = 2**24

#: Eliminating pivots is given up if a rank would hold, send or receive more entries than so many times the
#: largest share that any rank began with, plus the spare ones.
GROWTH = 3.0
SPARE_ENTRIES = 2**18

#: Phase 0 is repeated on a Morse complex while it has more entries than this, over all ranks.
MORSE_ENTRIES = 2**17

#: The iteration uses one rank for so many entries of a Morse complex.
ENTRIES_PER_RANK = 2**21

#: An image is halved until a brick has at most so many samples. A brick's arrays should stay in the cache.
BRICK_SAMPLES = 2**16

#: A cloud is halved until a brick of its alpha complex has about so many points at most.
BRICK_POINTS = 2**15

#: A mesh is halved until the top cells of a brick have about so many faces at most, each counting its own.
BRICK_FACES = 2**20

#: A mesh's vertices are joined into clusters until about so many are left, in all or for each brick.
FEW_CLUSTERS = 2**14
CLUSTERS_A_BRICK = 256

#: A mesh's bricks are joined while their halos would have more corners than so many times their own.
HALO_SHARE = 2.0

#: The bits of an alpha simplex's name, besides its flag. Its first vertex takes as many as it needs.
SIMPLEX_BITS = 61

#: Bricks are read together, in boxes of up to so many bytes, or of the file's chunks if those are larger.
BRICK_SLAB_BYTES = 5 * 2**20

#: The local reduction of a piece is given up after adding so many entries for each one that it had.
LOCAL_WORK = 1000.0

#: Input beyond these is refused: the bytes of a line of text, and of a text once it is unpacked; the axes of
#: an image that are longer than one.
LINE_BYTES = 2**28
TEXT_BYTES = 2**34
AXES = 12

#: A part of a checkpoint has about so many pairs, or entries of columns, at most. One rank reads it whole.
PART_ENTRIES = 2**19

#: A job renews the claim on its checkpoint folder this often. One that is not renewed lapses after so long.
CLAIM_BEAT_SECONDS = 0.5
CLAIM_SECONDS = 40.0

#: Elements read from a file at a time.
SLAB = 2**18

#: Ranks that have their own copies of an input compare so many bytes of the file, and of each array.
COMPARED_BYTES = 2**24

#: The ranks of a node share a read-only array if that saves over so many bytes. A private copy is faster.
SHARED_BYTES = 2**27

#: The side of the square of distances that is read or computed at a time.
TILE = 256

#: A rank lists and sorts about so many edges of a Rips complex at a time. So few are all taken in one band.
BAND_EDGES = 2**20
FEW_EDGES = 2**14

#: With more edges, H0 and H1 are finished before the births of higher degrees are searched for.
MANY_EDGES = 2**21

#: The graph of up to so many vertices is always swept whole. A larger one is swept in blocks of so many
#: vertices while it is sparse, which is while under one pair in so many is an edge.
DENSE_VERTICES = 2**14
BLOCK_VERTICES = 2**12
SPARSE_SHARE = 128

#: A sparse input in which a vertex has more edges is reduced as one complex, without lunes, since a block
#: would have to hold the square of that number.
HUB_EDGES = 2**14

#: The iteration gets at least so many columns of a Rips complex's Morse complex at a time.
FEW_COLUMNS = 2**12

#: The lengths between points with many coordinates are stored on each node, if they fit in so many bytes.
STORED_BYTES = 2**29

#: Among up to so many vertices of any input, all lengths are stored in two bytes each, for searches to scan.
ROUNDED_VERTICES = 2**12
