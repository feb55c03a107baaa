# Generated from the schemas in src/api by `npm run generate`.
openapi: 3.1.0
info:
  title: Espalier
  version: 0.1.0
  description: 'A Substrate-compatible node whose state can be read in order. In a query string, an array is a repeated
    parameter: `?prefix=7&gte=2&lt=300`. A key part is typed as it is; `null` is an empty option, and a part with
    structure is JSON, as in `{"Account":"5Grw…"}`. An unknown parameter is an error.'
  license:
    name: MIT
    identifier: MIT
servers:
  - url: /
security: []
tags:
  - name: State
    description: Every storage map, in the order of its keys, at any kept block.
  - name: Events
    description: Changes to state as they are sealed, with no gap or repeat.
  - name: History
    description: Blocks, extrinsics and accounts, decoded.
  - name: Pool
    description: Transactions that wait for a block.
  - name: Node
    description: JSON-RPC, health, metrics and pages.
paths:
  /v1/maps:
    get:
      operationId: ordered_v1_maps
      tags:
        - State
      summary: Every map and index by value, with its key parts, its value type and its number of entries.
      parameters:
        - name: at
          in: query
          description: A block number, hash or date, or "finalized"; by default the head.
          required: false
          schema:
            type:
              - number
              - string
        - name: history
          in: query
          description: List the maps of events and calls in place of those of state.
          required: false
          schema:
            type: boolean
        - name: format
          in: query
          description: csv gives the rows of all pages in one file; limit then caps them.
          required: false
          schema:
            type: string
            enum:
              - json
              - csv
        - name: spreadsheet
          in: query
          description: "With csv: write long integers so that a spreadsheet keeps every digit."
          required: false
          schema:
            type: boolean
      responses:
        "200":
          description: The result of `ordered_v1_maps`.
          content:
            application/json:
              schema:
                type: object
                properties:
                  block:
                    $ref: "#/components/schemas/BlockId"
                  maps:
                    type: array
                    items:
                      type: object
                      properties:
                        name:
                          type: string
                        keys:
                          type: array
                          items:
                            type: object
                            properties:
                              name:
                                type: string
                              type:
                                type: string
                              hasher:
                                type: string
                              preimage:
                                description: The type that was hashed, for a part that is listed by its hash.
                                type: string
                              variants:
                                type: array
                                items:
                                  type: object
                                  properties:
                                    name:
                                      type: string
                                    type:
                                      type:
                                        - string
                                        - "null"
                                  required:
                                    - name
                                    - type
                            required:
                              - name
                              - type
                              - hasher
                        value:
                          type: string
                        count:
                          anyOf:
                            - type: integer
                            - type: "null"
                          description: null for a map that a fork or mirror does not hold.
                        indexOf:
                          description: "For an index by value: its map."
                          type: string
                        since:
                          description: "For an index: the first block that has it."
                          type: integer
                        skipped:
                          description: "For an index: the map's entries that are left out, as they do not decode or have too many items."
                          type: integer
                      required:
                        - name
                        - keys
                        - value
                        - count
                  covers:
                    description: For a map of history.
                    $ref: "#/components/schemas/Covers"
                  unindexed:
                    description: "For an index: the map's entries that it lacks, as they do not decode or have too many items."
                    type: integer
                required:
                  - block
                  - maps
            text/csv:
              schema:
                type: string
        default:
          $ref: "#/components/responses/Problem"
  /v1/maps/{map}/entry:
    get:
      operationId: ordered_v1_get
      tags:
        - State
      summary: One entry, by its whole key.
      parameters:
        - name: map
          in: path
          description: The map, as Pallet.Item in any letter case, or one of history, such as Events.Balances.Transfer; or an
            index by value, as Pallet.Item:field.
          required: true
          schema:
            type: string
        - name: key
          in: query
          description: All key parts.
          required: false
          schema:
            type: array
            items:
              type: string
        - name: at
          in: query
          description: A block number, hash or date, or "finalized"; by default the head.
          required: false
          schema:
            type:
              - number
              - string
      responses:
        "200":
          description: The result of `ordered_v1_get`.
          content:
            application/json:
              schema:
                type: object
                properties:
                  block:
                    $ref: "#/components/schemas/BlockId"
                  exists:
                    type: boolean
                  value: {}
                  storageKey:
                    anyOf:
                      - type: string
                        pattern: ^0x[0-9a-f]*$
                      - type: "null"
                    description: null for a map of history.
                  covers:
                    description: For a map of history.
                    $ref: "#/components/schemas/Covers"
                  unindexed:
                    description: "For an index: the map's entries that it lacks, as they do not decode or have too many items."
                    type: integer
                required:
                  - block
                  - exists
                  - value
                  - storageKey
        default:
          $ref: "#/components/responses/Problem"
  /v1/maps/{map}/entries:
    get:
      operationId: ordered_v1_range
      tags:
        - State
      summary: The entries of a selection, in the order of their keys.
      parameters:
        - name: map
          in: path
          description: The map, as Pallet.Item in any letter case, or one of history, such as Events.Balances.Transfer; or an
            index by value, as Pallet.Item:field.
          required: true
          schema:
            type: string
        - name: prefix
          in: query
          description: The leading key parts.
          required: false
          schema:
            type: array
            items:
              type: string
        - name: gt
          in: query
          description: Only keys above these parts, which follow the prefix.
          required: false
          schema:
            type: array
            items:
              type: string
        - name: gte
          in: query
          description: Only keys from these parts on.
          required: false
          schema:
            type: array
            items:
              type: string
        - name: lt
          in: query
          description: Only keys below these parts.
          required: false
          schema:
            type: array
            items:
              type: string
        - name: lte
          in: query
          description: Only keys up to these parts, and all that begin with them.
          required: false
          schema:
            type: array
            items:
              type: string
        - name: at
          in: query
          description: A block number, hash or date, or "finalized"; by default the head.
          required: false
          schema:
            type:
              - number
              - string
        - name: reverse
          in: query
          description: From the highest key down.
          required: false
          schema:
            type: boolean
        - name: offset
          in: query
          description: Entries to pass over before the first page.
          required: false
          schema:
            type: integer
            minimum: 0
        - name: keysOnly
          in: query
          description: Leave the values out.
          required: false
          schema:
            type: boolean
        - name: raw
          in: query
          description: Give values as SCALE hex.
          required: false
          schema:
            type: boolean
        - name: limit
          in: query
          description: The most rows in this page.
          required: false
          schema:
            default: 100
            type: integer
            minimum: 1
            maximum: 10000
        - name: cursor
          in: query
          description: The last page's cursor, sent beside the same parameters.
          required: false
          schema:
            type: string
        - name: format
          in: query
          description: csv gives the rows of all pages in one file; limit then caps them.
          required: false
          schema:
            type: string
            enum:
              - json
              - csv
        - name: spreadsheet
          in: query
          description: "With csv: write long integers so that a spreadsheet keeps every digit."
          required: false
          schema:
            type: boolean
      responses:
        "200":
          description: The result of `ordered_v1_range`.
          content:
            application/json:
              schema:
                type: object
                properties:
                  block:
                    $ref: "#/components/schemas/BlockId"
                  entries:
                    type: array
                    items:
                      $ref: "#/components/schemas/Entry"
                  total:
                    type: integer
                  cursor:
                    description: For the next page; null at the end.
                    type:
                      - string
                      - "null"
                  covers:
                    description: For a map of history.
                    $ref: "#/components/schemas/Covers"
                  unindexed:
                    description: "For an index: the map's entries that it lacks, as they do not decode or have too many items."
                    type: integer
                required:
                  - block
                  - entries
                  - total
                  - cursor
            text/csv:
              schema:
                type: string
        default:
          $ref: "#/components/responses/Problem"
  /v1/maps/{map}/count:
    get:
      operationId: ordered_v1_count
      tags:
        - State
      summary: The number of entries in a selection.
      parameters:
        - name: map
          in: path
          description: The map, as Pallet.Item in any letter case, or one of history, such as Events.Balances.Transfer; or an
            index by value, as Pallet.Item:field.
          required: true
          schema:
            type: string
        - name: prefix
          in: query
          description: The leading key parts.
          required: false
          schema:
            type: array
            items:
              type: string
        - name: gt
          in: query
          description: Only keys above these parts, which follow the prefix.
          required: false
          schema:
            type: array
            items:
              type: string
        - name: gte
          in: query
          description: Only keys from these parts on.
          required: false
          schema:
            type: array
            items:
              type: string
        - name: lt
          in: query
          description: Only keys below these parts.
          required: false
          schema:
            type: array
            items:
              type: string
        - name: lte
          in: query
          description: Only keys up to these parts, and all that begin with them.
          required: false
          schema:
            type: array
            items:
              type: string
        - name: at
          in: query
          description: A block number, hash or date, or "finalized"; by default the head.
          required: false
          schema:
            type:
              - number
              - string
      responses:
        "200":
          description: The result of `ordered_v1_count`.
          content:
            application/json:
              schema:
                type: object
                properties:
                  block:
                    $ref: "#/components/schemas/BlockId"
                  count:
                    type: integer
                  covers:
                    description: For a map of history.
                    $ref: "#/components/schemas/Covers"
                  unindexed:
                    description: "For an index: the map's entries that it lacks, as they do not decode or have too many items."
                    type: integer
                required:
                  - block
                  - count
        default:
          $ref: "#/components/responses/Problem"
  /v1/maps/{map}/sum:
    get:
      operationId: ordered_v1_sum
      tags:
        - State
      summary: The exact total of an integer field over a selection.
      parameters:
        - name: map
          in: path
          description: The map, as Pallet.Item in any letter case, or one of history, such as Events.Balances.Transfer; or an
            index by value, as Pallet.Item:field.
          required: true
          schema:
            type: string
        - name: prefix
          in: query
          description: The leading key parts.
          required: false
          schema:
            type: array
            items:
              type: string
        - name: gt
          in: query
          description: Only keys above these parts, which follow the prefix.
          required: false
          schema:
            type: array
            items:
              type: string
        - name: gte
          in: query
          description: Only keys from these parts on.
          required: false
          schema:
            type: array
            items:
              type: string
        - name: lt
          in: query
          description: Only keys below these parts.
          required: false
          schema:
            type: array
            items:
              type: string
        - name: lte
          in: query
          description: Only keys up to these parts, and all that begin with them.
          required: false
          schema:
            type: array
            items:
              type: string
        - name: field
          in: query
          description: A path into the value, such as data.free, others.*.value or key.0.
          required: false
          schema:
            default: value
            type: string
            maxLength: 1000
        - name: at
          in: query
          description: A block number, hash or date, or "finalized"; by default the head.
          required: false
          schema:
            type:
              - number
              - string
        - name: limit
          in: query
          description: The most entries that this call adds.
          required: false
          schema:
            default: 100000
            type: integer
            minimum: 1
            maximum: 100000
        - name: cursor
          in: query
          description: The last page's cursor, sent beside the same parameters.
          required: false
          schema:
            type: string
      responses:
        "200":
          description: The result of `ordered_v1_sum`.
          content:
            application/json:
              schema:
                type: object
                properties:
                  block:
                    $ref: "#/components/schemas/BlockId"
                  sum:
                    type: string
                    pattern: ^-?\d+$
                    description: The total of this page and all before it.
                  count:
                    type: integer
                    description: The entries added so far.
                  skipped:
                    type: integer
                    description: The entries left out so far, as they do not decode.
                  cursor:
                    description: For the next page; null at the end.
                    type:
                      - string
                      - "null"
                  covers:
                    description: For a map of history.
                    $ref: "#/components/schemas/Covers"
                  unindexed:
                    description: "For an index: the map's entries that it lacks, as they do not decode or have too many items."
                    type: integer
                required:
                  - block
                  - sum
                  - count
                  - skipped
                  - cursor
        default:
          $ref: "#/components/responses/Problem"
  /v1/maps/{map}/distinct:
    get:
      operationId: ordered_v1_distinct
      tags:
        - State
      summary: The values of the key part after the prefix, each with its number of entries.
      parameters:
        - name: map
          in: path
          description: The map, as Pallet.Item in any letter case, or one of history, such as Events.Balances.Transfer; or an
            index by value, as Pallet.Item:field.
          required: true
          schema:
            type: string
        - name: prefix
          in: query
          description: The leading key parts.
          required: false
          schema:
            type: array
            items:
              type: string
        - name: gt
          in: query
          description: Only keys above these parts, which follow the prefix.
          required: false
          schema:
            type: array
            items:
              type: string
        - name: gte
          in: query
          description: Only keys from these parts on.
          required: false
          schema:
            type: array
            items:
              type: string
        - name: lt
          in: query
          description: Only keys below these parts.
          required: false
          schema:
            type: array
            items:
              type: string
        - name: lte
          in: query
          description: Only keys up to these parts, and all that begin with them.
          required: false
          schema:
            type: array
            items:
              type: string
        - name: at
          in: query
          description: A block number, hash or date, or "finalized"; by default the head.
          required: false
          schema:
            type:
              - number
              - string
        - name: limit
          in: query
          description: The most rows in this page.
          required: false
          schema:
            default: 100
            type: integer
            minimum: 1
            maximum: 10000
        - name: cursor
          in: query
          description: The last page's cursor, sent beside the same parameters.
          required: false
          schema:
            type: string
        - name: format
          in: query
          description: csv gives the rows of all pages in one file; limit then caps them.
          required: false
          schema:
            type: string
            enum:
              - json
              - csv
        - name: spreadsheet
          in: query
          description: "With csv: write long integers so that a spreadsheet keeps every digit."
          required: false
          schema:
            type: boolean
      responses:
        "200":
          description: The result of `ordered_v1_distinct`.
          content:
            application/json:
              schema:
                type: object
                properties:
                  block:
                    $ref: "#/components/schemas/BlockId"
                  parts:
                    type: array
                    items:
                      type: object
                      properties:
                        part: {}
                        count:
                          type: integer
                      required:
                        - part
                        - count
                  cursor:
                    description: For the next page; null at the end.
                    type:
                      - string
                      - "null"
                  covers:
                    description: For a map of history.
                    $ref: "#/components/schemas/Covers"
                  unindexed:
                    description: "For an index: the map's entries that it lacks, as they do not decode or have too many items."
                    type: integer
                required:
                  - block
                  - parts
                  - cursor
            text/csv:
              schema:
                type: string
        default:
          $ref: "#/components/responses/Problem"
  /v1/maps/{map}/diff:
    get:
      operationId: ordered_v1_diff
      tags:
        - State
      summary: The net changes to a selection between two blocks.
      parameters:
        - name: map
          in: path
          description: The map, as Pallet.Item in any letter case, or one of history, such as Events.Balances.Transfer; or an
            index by value, as Pallet.Item:field.
          required: true
          schema:
            type: string
        - name: prefix
          in: query
          description: The leading key parts.
          required: false
          schema:
            type: array
            items:
              type: string
        - name: gt
          in: query
          description: Only keys above these parts, which follow the prefix.
          required: false
          schema:
            type: array
            items:
              type: string
        - name: gte
          in: query
          description: Only keys from these parts on.
          required: false
          schema:
            type: array
            items:
              type: string
        - name: lt
          in: query
          description: Only keys below these parts.
          required: false
          schema:
            type: array
            items:
              type: string
        - name: lte
          in: query
          description: Only keys up to these parts, and all that begin with them.
          required: false
          schema:
            type: array
            items:
              type: string
        - name: from
          in: query
          description: The block before the changes, by number, hash or date.
          required: true
          schema:
            type:
              - number
              - string
        - name: to
          in: query
          description: A block number, hash or date, or "finalized"; by default the head.
          required: false
          schema:
            type:
              - number
              - string
        - name: limit
          in: query
          description: The most rows in this page.
          required: false
          schema:
            default: 100
            type: integer
            minimum: 1
            maximum: 10000
        - name: cursor
          in: query
          description: The last page's cursor, sent beside the same parameters.
          required: false
          schema:
            type: string
        - name: format
          in: query
          description: csv gives the rows of all pages in one file; limit then caps them.
          required: false
          schema:
            type: string
            enum:
              - json
              - csv
        - name: spreadsheet
          in: query
          description: "With csv: write long integers so that a spreadsheet keeps every digit."
          required: false
          schema:
            type: boolean
      responses:
        "200":
          description: The result of `ordered_v1_diff`.
          content:
            application/json:
              schema:
                type: object
                properties:
                  block:
                    $ref: "#/components/schemas/BlockId"
                  changes:
                    type: array
                    items:
                      $ref: "#/components/schemas/Change"
                  cursor:
                    description: For the next page; null at the end.
                    type:
                      - string
                      - "null"
                  covers:
                    description: For a map of history.
                    $ref: "#/components/schemas/Covers"
                  unindexed:
                    description: "For an index: the map's entries that it lacks, as they do not decode or have too many items."
                    type: integer
                required:
                  - block
                  - changes
                  - cursor
            text/csv:
              schema:
                type: string
        default:
          $ref: "#/components/responses/Problem"
  /v1/sets/combine:
    post:
      operationId: ordered_v1_combine
      tags:
        - State
      summary: The union, intersection or difference of two selections, as sets of the key parts after their prefixes.
      parameters:
        - name: format
          in: query
          description: csv gives the rows of all pages in one file; limit then caps them.
          required: false
          schema:
            type: string
            enum:
              - json
              - csv
        - name: spreadsheet
          in: query
          description: "With csv: write long integers so that a spreadsheet keeps every digit."
          required: false
          schema:
            type: boolean
      requestBody:
        required: true
        content:
          application/json:
            schema:
              type: object
              properties:
                op:
                  description: A difference is left without right.
                  type: string
                  enum:
                    - union
                    - intersection
                    - difference
                    - symmetricDifference
                left:
                  $ref: "#/components/schemas/Selection"
                right:
                  $ref: "#/components/schemas/Selection"
                at:
                  description: A block number, hash or date, or "finalized"; by default the head.
                  type:
                    - number
                    - string
                limit:
                  default: 100
                  description: The most rows in this page.
                  type: integer
                  minimum: 1
                  maximum: 10000
                cursor:
                  description: The last page's cursor, sent beside the same parameters.
                  type: string
              required:
                - op
                - left
                - right
              additionalProperties: false
      responses:
        "200":
          description: The result of `ordered_v1_combine`.
          content:
            application/json:
              schema:
                type: object
                properties:
                  block:
                    $ref: "#/components/schemas/BlockId"
                  keys:
                    type: array
                    items:
                      type: array
                      items: {}
                  cursor:
                    description: For the next page; null at the end.
                    type:
                      - string
                      - "null"
                  covers:
                    description: For a map of history.
                    $ref: "#/components/schemas/Covers"
                  unindexed:
                    description: "For an index: the map's entries that it lacks, as they do not decode or have too many items."
                    type: integer
                required:
                  - block
                  - keys
                  - cursor
            text/csv:
              schema:
                type: string
        default:
          $ref: "#/components/responses/Problem"
  /v1/sets/compare:
    post:
      operationId: ordered_v1_compare
      tags:
        - State
      summary: Whether the left selection lies within the right one, holds it, or shares nothing with it.
      requestBody:
        required: true
        content:
          application/json:
            schema:
              type: object
              properties:
                left:
                  $ref: "#/components/schemas/Selection"
                right:
                  $ref: "#/components/schemas/Selection"
                at:
                  description: A block number, hash or date, or "finalized"; by default the head.
                  type:
                    - number
                    - string
              required:
                - left
                - right
              additionalProperties: false
      responses:
        "200":
          description: The result of `ordered_v1_compare`.
          content:
            application/json:
              schema:
                type: object
                properties:
                  block:
                    $ref: "#/components/schemas/BlockId"
                  isSubset:
                    type: boolean
                  isSuperset:
                    type: boolean
                  isDisjoint:
                    type: boolean
                  covers:
                    description: For a map of history.
                    $ref: "#/components/schemas/Covers"
                  unindexed:
                    description: "For an index: the map's entries that it lacks, as they do not decode or have too many items."
                    type: integer
                required:
                  - block
                  - isSubset
                  - isSuperset
                  - isDisjoint
        default:
          $ref: "#/components/responses/Problem"
  /v1/pool:
    get:
      operationId: pool_v1_content
      tags:
        - Pool
      summary: "The pooled transactions: ready ones in the order of inclusion, future ones with the nonce that they wait for."
      parameters:
        - name: account
          in: query
          description: An SS58 address with any prefix, or the account as 0x hex.
          required: false
          schema:
            type: string
        - name: format
          in: query
          description: csv gives the rows of all pages in one file; limit then caps them.
          required: false
          schema:
            type: string
            enum:
              - json
              - csv
        - name: spreadsheet
          in: query
          description: "With csv: write long integers so that a spreadsheet keeps every digit."
          required: false
          schema:
            type: boolean
      responses:
        "200":
          description: The result of `pool_v1_content`.
          content:
            application/json:
              schema:
                type: object
                properties:
                  ready:
                    type: array
                    items:
                      type: object
                      properties:
                        hash:
                          type: string
                          pattern: ^0x[0-9a-f]*$
                        signer:
                          description: An unsigned transaction has no signer, nonce or tip.
                          type: string
                        nonce:
                          type: integer
                        tip:
                          type: string
                          pattern: ^\d+$
                        priority:
                          type: string
                          pattern: ^\d+$
                        call:
                          type: string
                      required:
                        - hash
                        - priority
                  future:
                    type: array
                    items:
                      type: object
                      properties:
                        hash:
                          type: string
                          pattern: ^0x[0-9a-f]*$
                        signer:
                          description: An unsigned transaction has no signer, nonce or tip.
                          type: string
                        nonce:
                          type: integer
                        tip:
                          type: string
                          pattern: ^\d+$
                        priority:
                          type: string
                          pattern: ^\d+$
                        call:
                          type: string
                        missingNonce:
                          type: integer
                      required:
                        - hash
                        - priority
                required:
                  - ready
                  - future
            text/csv:
              schema:
                type: string
        default:
          $ref: "#/components/responses/Problem"
  /v1/extrinsics:
    post:
      operationId: pool_v1_submit
      tags:
        - Pool
      summary: Puts an extrinsic in the pool, and gives its hash once it is on disk.
      requestBody:
        required: true
        content:
          application/json:
            schema:
              type: object
              properties:
                extrinsic:
                  description: An extrinsic as 0x hex, with its length prefix.
                  type: string
              required:
                - extrinsic
              additionalProperties: false
      responses:
        "202":
          description: The result of `pool_v1_submit`.
          content:
            application/json:
              schema:
                type: object
                properties:
                  hash:
                    type: string
                    pattern: ^0x[0-9a-f]*$
                required:
                  - hash
        default:
          $ref: "#/components/responses/Problem"
  /v1/maps/{map}/history:
    get:
      operationId: ordered_v1_history
      tags:
        - State
      summary: Each value that one entry had, beginning with its value at the first block.
      parameters:
        - name: map
          in: path
          description: The map, as Pallet.Item in any letter case.
          required: true
          schema:
            type: string
        - name: key
          in: query
          description: All key parts.
          required: false
          schema:
            type: array
            items:
              type: string
        - name: from
          in: query
          description: The first block, by number, hash or date; by default the oldest kept.
          required: false
          schema:
            type:
              - number
              - string
        - name: to
          in: query
          description: The last block, by number, hash or date; by default the head.
          required: false
          schema:
            type:
              - number
              - string
        - name: reverse
          in: query
          description: Newest first.
          required: false
          schema:
            type: boolean
        - name: limit
          in: query
          description: The most rows in this page.
          required: false
          schema:
            default: 100
            type: integer
            minimum: 1
            maximum: 10000
        - name: cursor
          in: query
          description: The last page's cursor, sent beside the same parameters.
          required: false
          schema:
            type: string
        - name: format
          in: query
          description: csv gives the rows of all pages in one file; limit then caps them.
          required: false
          schema:
            type: string
            enum:
              - json
              - csv
        - name: spreadsheet
          in: query
          description: "With csv: write long integers so that a spreadsheet keeps every digit."
          required: false
          schema:
            type: boolean
      responses:
        "200":
          description: The result of `ordered_v1_history`.
          content:
            application/json:
              schema:
                type: object
                properties:
                  block:
                    $ref: "#/components/schemas/BlockId"
                  covers:
                    $ref: "#/components/schemas/Covers"
                  versions:
                    type: array
                    items:
                      type: object
                      properties:
                        block:
                          $ref: "#/components/schemas/BlockId"
                        timestamp:
                          description: Milliseconds since 1970.
                          type:
                            - number
                            - "null"
                        value:
                          description: null after a removal.
                      required:
                        - block
                        - timestamp
                        - value
                  cursor:
                    description: For the next page; null at the end.
                    type:
                      - string
                      - "null"
                required:
                  - block
                  - covers
                  - versions
                  - cursor
            text/csv:
              schema:
                type: string
        default:
          $ref: "#/components/responses/Problem"
  /v1/blocks:
    get:
      operationId: history_v1_blocks
      tags:
        - History
      summary: Blocks in brief, from one backwards.
      parameters:
        - name: at
          in: query
          description: The newest block to list; by default the head.
          required: false
          schema:
            type:
              - number
              - string
        - name: limit
          in: query
          description: The most rows in this page.
          required: false
          schema:
            default: 100
            type: integer
            minimum: 1
            maximum: 10000
        - name: cursor
          in: query
          description: The last page's cursor, sent beside the same parameters.
          required: false
          schema:
            type: string
        - name: format
          in: query
          description: csv gives the rows of all pages in one file; limit then caps them.
          required: false
          schema:
            type: string
            enum:
              - json
              - csv
        - name: spreadsheet
          in: query
          description: "With csv: write long integers so that a spreadsheet keeps every digit."
          required: false
          schema:
            type: boolean
      responses:
        "200":
          description: The result of `history_v1_blocks`.
          content:
            application/json:
              schema:
                type: object
                properties:
                  block:
                    $ref: "#/components/schemas/BlockId"
                  covers:
                    $ref: "#/components/schemas/Covers"
                  blocks:
                    type: array
                    items:
                      type: object
                      properties:
                        number:
                          type: integer
                        hash:
                          type: string
                          pattern: ^0x[0-9a-f]*$
                        timestamp:
                          description: Milliseconds since 1970.
                          type:
                            - number
                            - "null"
                        fullness:
                          description: The share of the block's weight that was used, from 0 to 1.
                          type:
                            - number
                            - "null"
                        transactions:
                          type: integer
                      required:
                        - number
                        - hash
                        - timestamp
                        - fullness
                        - transactions
                  cursor:
                    description: For the next page; null at the end.
                    type:
                      - string
                      - "null"
                required:
                  - block
                  - covers
                  - blocks
                  - cursor
            text/csv:
              schema:
                type: string
        default:
          $ref: "#/components/responses/Problem"
  /v1/blocks/{at}:
    get:
      operationId: history_v1_block
      tags:
        - History
      summary: A block with its calls, events, fees and outcomes decoded.
      parameters:
        - name: at
          in: path
          description: A block number or hash, "finalized", or an ISO date with a zone for the last block at or before it.
          required: true
          schema:
            type:
              - number
              - string
        - name: format
          in: query
          description: csv gives the rows of all pages in one file; limit then caps them.
          required: false
          schema:
            type: string
            enum:
              - json
              - csv
        - name: spreadsheet
          in: query
          description: "With csv: write long integers so that a spreadsheet keeps every digit."
          required: false
          schema:
            type: boolean
      responses:
        "200":
          description: The result of `history_v1_block`.
          content:
            application/json:
              schema:
                type: object
                properties:
                  block:
                    $ref: "#/components/schemas/BlockId"
                  covers:
                    $ref: "#/components/schemas/Covers"
                  parentHash:
                    type: string
                    pattern: ^0x[0-9a-f]*$
                  stateRoot:
                    type: string
                    pattern: ^0x[0-9a-f]*$
                  extrinsicsRoot:
                    type: string
                    pattern: ^0x[0-9a-f]*$
                  specVersion:
                    type: integer
                  timestamp:
                    description: Milliseconds since 1970.
                    type:
                      - number
                      - "null"
                  fullness:
                    description: The share of the block's weight that was used, from 0 to 1.
                    type:
                      - number
                      - "null"
                  extrinsics:
                    type: array
                    items:
                      $ref: "#/components/schemas/Extrinsic"
                  events:
                    anyOf:
                      - type: array
                        items:
                          $ref: "#/components/schemas/Event"
                      - type: "null"
                    description: null where they are not known.
                required:
                  - block
                  - covers
                  - parentHash
                  - stateRoot
                  - extrinsicsRoot
                  - specVersion
                  - timestamp
                  - fullness
                  - extrinsics
                  - events
            text/csv:
              schema:
                type: string
        default:
          $ref: "#/components/responses/Problem"
  /v1/blocks/{at}/changes:
    get:
      operationId: history_v1_changes
      tags:
        - History
      summary: The maps that a block changed, each with its number of changed entries.
      parameters:
        - name: at
          in: path
          description: A block number or hash, "finalized", or an ISO date with a zone for the last block at or before it.
          required: true
          schema:
            type:
              - number
              - string
        - name: format
          in: query
          description: csv gives the rows of all pages in one file; limit then caps them.
          required: false
          schema:
            type: string
            enum:
              - json
              - csv
        - name: spreadsheet
          in: query
          description: "With csv: write long integers so that a spreadsheet keeps every digit."
          required: false
          schema:
            type: boolean
      responses:
        "200":
          description: The result of `history_v1_changes`.
          content:
            application/json:
              schema:
                type: object
                properties:
                  block:
                    $ref: "#/components/schemas/BlockId"
                  covers:
                    $ref: "#/components/schemas/Covers"
                  from:
                    anyOf:
                      - $ref: "#/components/schemas/BlockId"
                      - type: "null"
                    description: The stored block before it, to give to ordered_v1_diff; null for the first.
                  maps:
                    type: array
                    items:
                      type: object
                      properties:
                        map:
                          description: null for keys of no map.
                          type:
                            - string
                            - "null"
                        count:
                          type: integer
                      required:
                        - map
                        - count
                  unknownMaps:
                    type: array
                    items:
                      type: string
                    description: The maps of which this node cannot tell whether they changed.
                required:
                  - block
                  - covers
                  - from
                  - maps
                  - unknownMaps
            text/csv:
              schema:
                type: string
        default:
          $ref: "#/components/responses/Problem"
  /v1/extrinsics/{hash}:
    get:
      operationId: history_v1_extrinsic
      tags:
        - History
      summary: Whether an extrinsic is pooled, and each block that holds it.
      parameters:
        - name: hash
          in: path
          description: A 32-byte hash as 0x hex.
          required: true
          schema:
            type: string
        - name: at
          in: query
          description: A later block counts as pending; by default the head.
          required: false
          schema:
            type:
              - number
              - string
        - name: format
          in: query
          description: csv gives the rows of all pages in one file; limit then caps them.
          required: false
          schema:
            type: string
            enum:
              - json
              - csv
        - name: spreadsheet
          in: query
          description: "With csv: write long integers so that a spreadsheet keeps every digit."
          required: false
          schema:
            type: boolean
      responses:
        "200":
          description: The result of `history_v1_extrinsic`.
          content:
            application/json:
              schema:
                type: object
                properties:
                  block:
                    $ref: "#/components/schemas/BlockId"
                  covers:
                    $ref: "#/components/schemas/Covers"
                  pending:
                    description: null if the pool is out of reach.
                    type:
                      - boolean
                      - "null"
                  included:
                    type: array
                    items:
                      $ref: "#/components/schemas/IncludedExtrinsic"
                required:
                  - block
                  - covers
                  - pending
                  - included
            text/csv:
              schema:
                type: string
        default:
          $ref: "#/components/responses/Problem"
  /v1/accounts/{account}/extrinsics:
    get:
      operationId: history_v1_account
      tags:
        - History
      summary: The extrinsics that an account signed or that name it in an event, and the other events that name it.
      parameters:
        - name: account
          in: path
          description: An SS58 address with any prefix, or the account as 0x hex.
          required: true
          schema:
            type: string
        - name: at
          in: query
          description: The last block to read; by default the head.
          required: false
          schema:
            type:
              - number
              - string
        - name: reverse
          in: query
          description: Newest first.
          required: false
          schema:
            type: boolean
        - name: limit
          in: query
          description: The most rows in this page.
          required: false
          schema:
            default: 100
            type: integer
            minimum: 1
            maximum: 10000
        - name: cursor
          in: query
          description: The last page's cursor, sent beside the same parameters.
          required: false
          schema:
            type: string
        - name: format
          in: query
          description: csv gives the rows of all pages in one file; limit then caps them.
          required: false
          schema:
            type: string
            enum:
              - json
              - csv
        - name: spreadsheet
          in: query
          description: "With csv: write long integers so that a spreadsheet keeps every digit."
          required: false
          schema:
            type: boolean
      responses:
        "200":
          description: The result of `history_v1_account`.
          content:
            application/json:
              schema:
                type: object
                properties:
                  block:
                    $ref: "#/components/schemas/BlockId"
                  covers:
                    $ref: "#/components/schemas/Covers"
                  extrinsics:
                    type: array
                    items:
                      $ref: "#/components/schemas/IncludedExtrinsic"
                  events:
                    anyOf:
                      - type: array
                        items:
                          type: object
                          properties:
                            block:
                              $ref: "#/components/schemas/BlockId"
                            index:
                              type: integer
                              description: Among the block's events.
                            pallet:
                              type: string
                            name:
                              type: string
                            fields:
                              type: object
                              propertyNames:
                                type: string
                              additionalProperties: {}
                          required:
                            - block
                            - index
                            - pallet
                            - name
                            - fields
                      - type: "null"
                    description: Those outside extrinsics that name it; null under --history-pruning off.
                  cursor:
                    description: For the next page; null at the end.
                    type:
                      - string
                      - "null"
                required:
                  - block
                  - covers
                  - extrinsics
                  - events
                  - cursor
            text/csv:
              schema:
                type: string
        default:
          $ref: "#/components/responses/Problem"
  /v1/types:
    get:
      operationId: types_v1_table
      tags:
        - Node
      summary: The types and docs of the runtime's maps, calls and events, in the terms of this API's JSON.
      parameters:
        - name: at
          in: query
          description: The block whose runtime is meant; by default the head.
          required: false
          schema:
            type:
              - number
              - string
      responses:
        "200":
          description: The result of `types_v1_table`.
          content:
            application/json:
              schema:
                type: object
                properties:
                  block:
                    $ref: "#/components/schemas/BlockId"
                  call:
                    type: integer
                    minimum: 0
                    description: A position in the types of types_v1_table.
                  event:
                    type: integer
                    minimum: 0
                    description: A position in the types of types_v1_table.
                  account:
                    type: integer
                    minimum: 0
                    description: A position in the types of types_v1_table.
                  origin:
                    anyOf:
                      - type: integer
                        minimum: 0
                        description: A position in the types of types_v1_table.
                      - type: "null"
                    description: null if the metadata describes no origins.
                  pallets:
                    type: array
                    items:
                      type: object
                      properties:
                        name:
                          type: string
                        docs:
                          type: string
                      required:
                        - name
                        - docs
                  maps:
                    type: array
                    items:
                      type: object
                      properties:
                        name:
                          type: string
                        docs:
                          type: string
                        keys:
                          type: array
                          items:
                            type: integer
                            minimum: 0
                            description: A position in the types of types_v1_table.
                        value:
                          type: integer
                          minimum: 0
                          description: A position in the types of types_v1_table.
                      required:
                        - name
                        - docs
                        - keys
                        - value
                  types:
                    type: array
                    items:
                      $ref: "#/components/schemas/TypeInfo"
                required:
                  - block
                  - call
                  - event
                  - account
                  - origin
                  - pallets
                  - maps
                  - types
        default:
          $ref: "#/components/responses/Problem"
  /v1/types/convert:
    post:
      operationId: types_v1_convert
      tags:
        - Node
      summary: A value of one of those types, such as a call, both as JSON and as SCALE.
      requestBody:
        required: true
        content:
          application/json:
            schema:
              type: object
              properties:
                type:
                  type: integer
                  minimum: 0
                  description: A position in the types of types_v1_table.
                json:
                  description: The value as JSON.
                scale:
                  description: The value as SCALE hex, in place of json.
                  type: string
                at:
                  description: The block whose runtime is meant; by default the head.
                  type:
                    - number
                    - string
              required:
                - type
              additionalProperties: false
      responses:
        "200":
          description: The result of `types_v1_convert`.
          content:
            application/json:
              schema:
                type: object
                properties:
                  block:
                    $ref: "#/components/schemas/BlockId"
                  json: {}
                  scale:
                    type: string
                    pattern: ^0x[0-9a-f]*$
                required:
                  - block
                  - json
                  - scale
        default:
          $ref: "#/components/responses/Problem"
  /v1/status:
    get:
      operationId: node_v1_status
      tags:
        - Node
      summary: What kind of node this is, which runtime it runs, and the long work that it has under way.
      parameters: []
      responses:
        "200":
          description: The result of `node_v1_status`.
          content:
            application/json:
              schema:
                type: object
                properties:
                  kind:
                    type: string
                    enum:
                      - builtin
                      - runtime
                      - fork
                      - mirror
                  runtime:
                    type: object
                    properties:
                      specName:
                        type: string
                      specVersion:
                        type: integer
                      codeHash:
                        type: string
                        pattern: ^0x[0-9a-f]*$
                      whyNoTypes:
                        description: If nothing of this runtime can be decoded.
                        type: string
                    required:
                      - specName
                      - specVersion
                  firstBlock:
                    type: object
                    properties:
                      number:
                        type: integer
                      hash:
                        type: string
                        pattern: ^0x[0-9a-f]*$
                    required:
                      - number
                      - hash
                    description: Genesis, or the block at which a fork or mirror began.
                  head:
                    type: object
                    properties:
                      number:
                        type: integer
                      hash:
                        type: string
                        pattern: ^0x[0-9a-f]*$
                    required:
                      - number
                      - hash
                  finalized:
                    type: object
                    properties:
                      number:
                        type: integer
                      hash:
                        type: string
                        pattern: ^0x[0-9a-f]*$
                    required:
                      - number
                      - hash
                  upstream:
                    description: The host that a fork or mirror reads from.
                    type: string
                  lag:
                    description: How many finalized blocks a mirror has yet to store.
                    type: integer
                  whyNotReady:
                    description: If /health/readiness fails. The lag may then be greater than is known.
                    type: string
                  ss58Prefix:
                    type: integer
                  hasControls:
                    type: boolean
                    description: Whether the dev_ methods are served.
                  tasks:
                    type: array
                    items:
                      type: object
                      properties:
                        label:
                          type: string
                        done:
                          type: number
                        total:
                          type: number
                      required:
                        - label
                        - done
                required:
                  - kind
                  - runtime
                  - firstBlock
                  - head
                  - finalized
                  - ss58Prefix
                  - hasControls
                  - tasks
        default:
          $ref: "#/components/responses/Problem"
  /v1/maps/{map}/events:
    get:
      operationId: map_events
      tags:
        - Events
      summary: Every change to a selection, as Server-Sent Events.
      description: The `data` of each message is one event as JSON. A message after which a reader can resume has the hash of
        its block as its `id`.
      parameters:
        - name: map
          in: path
          description: The map, as Pallet.Item in any letter case, or one of history, such as Events.Balances.Transfer; or an
            index by value, as Pallet.Item:field.
          required: true
          schema:
            type: string
        - name: prefix
          in: query
          description: The leading key parts.
          required: false
          schema:
            type: array
            items:
              type: string
        - name: gt
          in: query
          description: Only keys above these parts, which follow the prefix.
          required: false
          schema:
            type: array
            items:
              type: string
        - name: gte
          in: query
          description: Only keys from these parts on.
          required: false
          schema:
            type: array
            items:
              type: string
        - name: lt
          in: query
          description: Only keys below these parts.
          required: false
          schema:
            type: array
            items:
              type: string
        - name: lte
          in: query
          description: Only keys up to these parts, and all that begin with them.
          required: false
          schema:
            type: array
            items:
              type: string
        - name: snapshot
          in: query
          description: Begin with all entries as they are now.
          required: false
          schema:
            type: boolean
        - name: after
          in: query
          description: Begin with the changes of the block after this one.
          required: false
          schema:
            type:
              - number
              - string
        - name: finalized
          in: query
          description: Tell only of final blocks, which no reorganisation retracts.
          required: false
          schema:
            type: boolean
        - name: Last-Event-ID
          in: header
          description: Resume after this message, whatever `snapshot` and `after` say.
          required: false
          schema:
            type: string
      responses:
        "200":
          description: A stream of events.
          content:
            text/event-stream:
              schema:
                type: string
              x-itemSchema:
                $ref: "#/components/schemas/MapEvent"
        default:
          $ref: "#/components/responses/Problem"
  /v1/events:
    get:
      operationId: raw_events
      tags:
        - Events
      summary: Every change under a raw storage prefix, as Server-Sent Events.
      description: The `data` of each message is one event as JSON. A message after which a reader can resume has the hash of
        its block as its `id`.
      parameters:
        - name: rawPrefix
          in: query
          description: A prefix of storage keys as 0x hex, in place of a selection.
          required: true
          schema:
            type: string
        - name: snapshot
          in: query
          description: Begin with all entries as they are now.
          required: false
          schema:
            type: boolean
        - name: after
          in: query
          description: Begin with the changes of the block after this one.
          required: false
          schema:
            type:
              - number
              - string
        - name: finalized
          in: query
          description: Tell only of final blocks, which no reorganisation retracts.
          required: false
          schema:
            type: boolean
        - name: Last-Event-ID
          in: header
          description: Resume after this message, whatever `snapshot` and `after` say.
          required: false
          schema:
            type: string
      responses:
        "200":
          description: A stream of events.
          content:
            text/event-stream:
              schema:
                type: string
              x-itemSchema:
                $ref: "#/components/schemas/RawEvent"
        default:
          $ref: "#/components/responses/Problem"
  /:
    post:
      operationId: json_rpc
      tags:
        - Node
      summary: JSON-RPC 2.0, with batches.
      description: Subscriptions need a WebSocket on the same path. `rpc.discover` describes every method.
      requestBody:
        required: true
        content:
          application/json:
            schema:
              anyOf:
                - $ref: "#/components/schemas/RpcRequest"
                - type: array
                  items:
                    $ref: "#/components/schemas/RpcRequest"
      responses:
        "200":
          description: The result or the error of each call.
          content:
            application/json:
              schema:
                anyOf:
                  - $ref: "#/components/schemas/RpcResponse"
                  - type: array
                    items:
                      $ref: "#/components/schemas/RpcResponse"
        "204":
          description: There were only notifications.
        default:
          description: The request was refused as a whole.
          content:
            application/json:
              schema:
                $ref: "#/components/schemas/RpcResponse"
    get:
      operationId: explorer
      tags:
        - Node
      summary: The explorer page.
      responses:
        "200":
          description: OK.
          content:
            text/html:
              schema:
                type: string
        default:
          $ref: "#/components/responses/Problem"
  /health:
    get:
      operationId: health
      tags:
        - Node
      summary: Answers for as long as the node runs.
      responses:
        "200":
          description: OK.
          content:
            application/json:
              schema:
                type: object
                properties:
                  status:
                    type: string
                    const: ok
                  block:
                    $ref: "#/components/schemas/BlockId"
                  peers:
                    type: integer
                  isSyncing:
                    type: boolean
                  shouldHavePeers:
                    type: boolean
                required:
                  - status
                  - block
                  - peers
                  - isSyncing
                  - shouldHavePeers
        default:
          $ref: "#/components/responses/Problem"
  /health/readiness:
    get:
      operationId: readiness
      tags:
        - Node
      summary: Fails with 503 while the node is not fit to take traffic.
      responses:
        "200":
          description: OK.
          content:
            application/json:
              schema:
                type: object
                properties:
                  status:
                    type: string
                    const: ok
                  block:
                    $ref: "#/components/schemas/BlockId"
                  peers:
                    type: integer
                  isSyncing:
                    type: boolean
                  shouldHavePeers:
                    type: boolean
                required:
                  - status
                  - block
                  - peers
                  - isSyncing
                  - shouldHavePeers
        default:
          $ref: "#/components/responses/Problem"
  /metrics:
    get:
      operationId: metrics
      tags:
        - Node
      summary: Metrics for Prometheus.
      responses:
        "200":
          description: OK.
          content:
            text/plain:
              schema:
                type: string
        default:
          $ref: "#/components/responses/Problem"
  /openapi.yaml:
    get:
      operationId: openapi
      tags:
        - Node
      summary: The HTTP interface as an OpenAPI document.
      responses:
        "200":
          description: OK.
          content:
            application/yaml:
              schema:
                type: string
        default:
          $ref: "#/components/responses/Problem"
  /docs:
    get:
      operationId: docs
      tags:
        - Node
      summary: The HTTP and JSON-RPC interfaces as a page.
      responses:
        "200":
          description: OK.
          content:
            text/html:
              schema:
                type: string
        default:
          $ref: "#/components/responses/Problem"
components:
  responses:
    Problem:
      description: 400 for a wrong parameter, 404 for an unknown block, 409 or 422 for a refused transaction, 410 for pruned
        state or a reverted block, 422 for an answer past the response limit, 429 or 503 for a node that is busy.
      content:
        application/problem+json:
          schema:
            $ref: "#/components/schemas/Problem"
  schemas:
    BlockId:
      type: object
      properties:
        number:
          type: integer
        hash:
          type: string
          pattern: ^0x[0-9a-f]*$
      required:
        - number
        - hash
    Covers:
      type: object
      properties:
        from:
          type: integer
        gaps:
          type: array
          items:
            type: object
            properties:
              from:
                type: integer
              to:
                type: integer
            required:
              - from
              - to
      required:
        - from
        - gaps
      description: The answer says nothing of the blocks before `from`, or of those in `gaps`.
    Entry:
      type: object
      properties:
        key:
          type: array
          items: {}
          description: The whole key.
        value:
          description: Absent with keysOnly.
      required:
        - key
    Change:
      type: object
      properties:
        key:
          type: array
          items: {}
          description: The whole key.
        type:
          type: string
          enum:
            - insert
            - update
            - remove
        value:
          description: null after a removal.
        previous:
          description: null before an insertion.
      required:
        - key
        - type
        - value
        - previous
    Selection:
      type: object
      properties:
        map:
          type: string
          description: The map, as Pallet.Item in any letter case, or one of history, such as Events.Balances.Transfer; or an
            index by value, as Pallet.Item:field.
        prefix:
          description: The leading key parts.
          type: array
          items: {}
        gt:
          description: Only keys above these parts, which follow the prefix.
          type: array
          items: {}
        gte:
          description: Only keys from these parts on.
          type: array
          items: {}
        lt:
          description: Only keys below these parts.
          type: array
          items: {}
        lte:
          description: Only keys up to these parts, and all that begin with them.
          type: array
          items: {}
      required:
        - map
      additionalProperties: false
      description: A map, with an optional prefix and bounds.
    Extrinsic:
      type: object
      properties:
        index:
          type: integer
        hash:
          type: string
          pattern: ^0x[0-9a-f]*$
        signer:
          type:
            - string
            - "null"
        nonce:
          anyOf:
            - type: integer
            - type: "null"
        tip:
          anyOf:
            - type: string
              pattern: ^\d+$
            - type: "null"
        call:
          type: object
          properties:
            pallet:
              type: string
            name:
              type: string
            args:
              type: object
              propertyNames:
                type: string
              additionalProperties: {}
          required:
            - pallet
            - name
            - args
        success:
          type:
            - boolean
            - "null"
        error:
          anyOf:
            - type: object
              properties:
                name:
                  type: string
                docs:
                  type: string
              required:
                - name
                - docs
            - type: "null"
        innerErrors:
          description: Of calls within it, as in a batch, that failed.
          type: array
          items:
            type: object
            properties:
              name:
                type: string
              docs:
                type: string
            required:
              - name
              - docs
        fee:
          anyOf:
            - type: string
              pattern: ^\d+$
            - type: "null"
          description: What was paid, with the tip; null if no event tells.
        feeAsset:
          description: The asset in which the fee is counted; null for the chain's own token.
        events:
          anyOf:
            - type: array
              items:
                $ref: "#/components/schemas/Event"
            - type: "null"
          description: null where they are not known.
      required:
        - index
        - hash
        - signer
        - nonce
        - tip
        - call
        - success
        - error
        - fee
        - feeAsset
        - events
      description: Its outcome, fee and events are null where they are not known.
    Event:
      type: object
      properties:
        index:
          type: integer
          description: Among the block's events.
        pallet:
          type: string
        name:
          type: string
        fields:
          type: object
          propertyNames:
            type: string
          additionalProperties: {}
      required:
        - index
        - pallet
        - name
        - fields
    IncludedExtrinsic:
      type: object
      properties:
        block:
          $ref: "#/components/schemas/BlockId"
        index:
          type: integer
        hash:
          type: string
          pattern: ^0x[0-9a-f]*$
        signer:
          type:
            - string
            - "null"
        nonce:
          anyOf:
            - type: integer
            - type: "null"
        tip:
          anyOf:
            - type: string
              pattern: ^\d+$
            - type: "null"
        call:
          type: object
          properties:
            pallet:
              type: string
            name:
              type: string
            args:
              type: object
              propertyNames:
                type: string
              additionalProperties: {}
          required:
            - pallet
            - name
            - args
        success:
          type:
            - boolean
            - "null"
        error:
          anyOf:
            - type: object
              properties:
                name:
                  type: string
                docs:
                  type: string
              required:
                - name
                - docs
            - type: "null"
        innerErrors:
          description: Of calls within it, as in a batch, that failed.
          type: array
          items:
            type: object
            properties:
              name:
                type: string
              docs:
                type: string
            required:
              - name
              - docs
        fee:
          anyOf:
            - type: string
              pattern: ^\d+$
            - type: "null"
          description: What was paid, with the tip; null if no event tells.
        feeAsset:
          description: The asset in which the fee is counted; null for the chain's own token.
        events:
          anyOf:
            - type: array
              items:
                $ref: "#/components/schemas/Event"
            - type: "null"
          description: null where they are not known.
      required:
        - block
        - index
        - hash
        - signer
        - nonce
        - tip
        - call
        - success
        - error
        - fee
        - feeAsset
        - events
    TypeInfo:
      type: object
      properties:
        kind:
          type: string
          enum:
            - bool
            - integer
            - text
            - bytes
            - bits
            - account
            - option
            - list
            - tuple
            - struct
            - enum
        name:
          type: string
          description: Empty for the fields of a variant.
        isAmount:
          description: Whether an integer is an amount of the chain's own token.
          type: boolean
        length:
          description: Of bytes or a list, if it is fixed.
          type: integer
        of:
          description: What an option or a list holds.
          type: integer
          minimum: 0
        members:
          description: A struct's fields, a tuple's items or an enum's variants.
          type: array
          items:
            type: object
            properties:
              name:
                type: string
              type:
                type: integer
                minimum: 0
                description: A position in the types of types_v1_table.
              docs:
                type: string
            required:
              - name
      required:
        - kind
        - name
    MapEvent:
      anyOf:
        - type: object
          properties:
            event:
              type: string
              const: snapshot
            block:
              $ref: "#/components/schemas/BlockId"
            entries:
              type: array
              items:
                $ref: "#/components/schemas/Entry"
            done:
              type: boolean
              description: false if more of this block follows.
            covers:
              description: For a map of history.
              $ref: "#/components/schemas/Covers"
          required:
            - event
            - block
            - entries
            - done
          description: The selection at the block, in pages.
        - type: object
          properties:
            event:
              type: string
              const: changes
            block:
              $ref: "#/components/schemas/BlockId"
            changes:
              type: array
              items:
                $ref: "#/components/schemas/Change"
            done:
              type: boolean
              description: false if more of this block follows.
          required:
            - event
            - block
            - changes
            - done
          description: One block's net changes.
        - type: object
          properties:
            event:
              type: string
              const: progress
            block:
              $ref: "#/components/schemas/BlockId"
          required:
            - event
            - block
          description: All up to the block was delivered.
        - type: object
          properties:
            event:
              type: string
              const: reverted
            block:
              $ref: "#/components/schemas/BlockId"
          required:
            - event
            - block
          description: The chain went back to the block; undo what came after it.
        - type: object
          properties:
            event:
              type: string
              const: gap
            block:
              $ref: "#/components/schemas/BlockId"
            from:
              type: integer
            to:
              type: integer
          required:
            - event
            - block
            - from
            - to
          description: A mirror missed the blocks from and to these, which follow the block. The next changes are net of them.
        - type: object
          properties:
            event:
              type: string
              const: stop
            block:
              $ref: "#/components/schemas/BlockId"
            reason:
              type: string
          required:
            - event
            - block
            - reason
          description: The end; the block is the last one delivered.
    RawEvent:
      anyOf:
        - type: object
          properties:
            event:
              type: string
              const: snapshot
            block:
              $ref: "#/components/schemas/BlockId"
            entries:
              type: array
              items:
                type: object
                properties:
                  key:
                    type: string
                    pattern: ^0x[0-9a-f]*$
                  value:
                    type: string
                    pattern: ^0x[0-9a-f]*$
                required:
                  - key
                  - value
            done:
              type: boolean
              description: false if more of this block follows.
            covers:
              description: For a map of history.
              $ref: "#/components/schemas/Covers"
          required:
            - event
            - block
            - entries
            - done
          description: The selection at the block, in pages.
        - type: object
          properties:
            event:
              type: string
              const: changes
            block:
              $ref: "#/components/schemas/BlockId"
            changes:
              type: array
              items:
                type: object
                properties:
                  key:
                    type: string
                    pattern: ^0x[0-9a-f]*$
                  type:
                    type: string
                    enum:
                      - insert
                      - update
                      - remove
                  value:
                    anyOf:
                      - type: string
                        pattern: ^0x[0-9a-f]*$
                      - type: "null"
                  previous:
                    anyOf:
                      - type: string
                        pattern: ^0x[0-9a-f]*$
                      - type: "null"
                required:
                  - key
                  - type
                  - value
                  - previous
            done:
              type: boolean
              description: false if more of this block follows.
          required:
            - event
            - block
            - changes
            - done
          description: One block's net changes.
        - type: object
          properties:
            event:
              type: string
              const: progress
            block:
              $ref: "#/components/schemas/BlockId"
          required:
            - event
            - block
          description: All up to the block was delivered.
        - type: object
          properties:
            event:
              type: string
              const: reverted
            block:
              $ref: "#/components/schemas/BlockId"
          required:
            - event
            - block
          description: The chain went back to the block; undo what came after it.
        - type: object
          properties:
            event:
              type: string
              const: gap
            block:
              $ref: "#/components/schemas/BlockId"
            from:
              type: integer
            to:
              type: integer
          required:
            - event
            - block
            - from
            - to
          description: A mirror missed the blocks from and to these, which follow the block. The next changes are net of them.
        - type: object
          properties:
            event:
              type: string
              const: stop
            block:
              $ref: "#/components/schemas/BlockId"
            reason:
              type: string
          required:
            - event
            - block
            - reason
          description: The end; the block is the last one delivered.
    RpcRequest:
      type: object
      properties:
        jsonrpc:
          type: string
          const: "2.0"
        id:
          description: Absent in a notification, which gets no answer.
          type:
            - string
            - number
            - "null"
        method:
          type: string
        params:
          anyOf:
            - type: array
              items: {}
            - type: object
              propertyNames:
                type: string
              additionalProperties: {}
      required:
        - jsonrpc
        - method
    RpcResponse:
      type: object
      properties:
        jsonrpc:
          type: string
          const: "2.0"
        id:
          type:
            - string
            - number
            - "null"
        result: {}
        error:
          type: object
          properties:
            code:
              type: integer
            message:
              type: string
            data: {}
          required:
            - code
            - message
      required:
        - jsonrpc
        - id
    Problem:
      type: object
      properties:
        type:
          type: string
        title:
          type: string
        status:
          type: integer
        detail:
          type: string
          description: The cause, with the field at fault.
        code:
          type: integer
          description: The code that JSON-RPC gives for the same error.
        data: {}
      required:
        - type
        - title
        - status
        - detail
        - code
      description: An error, as RFC 9457 lays it out.
