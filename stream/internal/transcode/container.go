package transcode

import (
	"bufio"
	"bytes"
	"compress/bzip2"
	"encoding/binary"
	"errors"
	"fmt"
	"hash/crc32"
	"io"

	"github.com/klauspost/compress/flate"
	"github.com/klauspost/compress/snappy"
	"github.com/klauspost/compress/zstd"
)

// ContainerMagic starts an Avro container file.
const ContainerMagic = "Obj\x01"

// maxBlockBytes bounds a block, packed or not. Writers close theirs at 64 KiB to a few MiB.
const maxBlockBytes = 256 << 20

var errBlockTooLarge = fmt.Errorf("a block is over %d MiB, which is the limit", maxBlockBytes>>20)

// Container reads the records of an Avro container file as JSON.
type Container struct {
	file   *bufio.Reader
	schema *avroType
	unpack func(packed []byte) ([]byte, error)
	marker [16]byte // ends each block
	block  avroReader
	left   int64 // records of the block
}

var codecs = map[string]func([]byte) ([]byte, error){
	"":          func(packed []byte) ([]byte, error) { return packed, nil },
	"null":      func(packed []byte) ([]byte, error) { return packed, nil },
	"deflate":   func(packed []byte) ([]byte, error) { return readBlock(flate.NewReader(bytes.NewReader(packed))) },
	"bzip2":     func(packed []byte) ([]byte, error) { return readBlock(bzip2.NewReader(bytes.NewReader(packed))) },
	"snappy":    unpackSnappy,
	"zstandard": unpackZstandard,
}

// OpenContainer reads the file's header. No record's JSON may be longer than limit.
func OpenContainer(file *bufio.Reader, limit int) (*Container, error) {
	c := &Container{file: file, block: avroReader{out: &output{limit: limit}}}
	header, err := c.readHeader()
	if err != nil {
		return nil, fmt.Errorf("its Avro header is damaged: %w", cutShort(err))
	}
	if c.unpack = codecs[header["avro.codec"]]; c.unpack == nil {
		return nil, fmt.Errorf("its Avro codec is %.20q; write it with deflate, snappy, zstandard, bzip2 or none", header["avro.codec"])
	}
	if c.schema, err = compileAvro(&definition{text: header["avro.schema"]}); err != nil {
		return nil, fmt.Errorf("its Avro schema cannot be used: %w", err)
	}
	return c, nil
}

func (c *Container) readHeader() (map[string]string, error) {
	if _, err := c.file.Discard(len(ContainerMagic)); err != nil {
		return nil, err
	}
	header := map[string]string{}
	for {
		count, err := binary.ReadVarint(c.file)
		if count < 0 {
			count = -count
			_, err = binary.ReadVarint(c.file)
		}
		if err != nil {
			return nil, err
		}
		if count == 0 {
			_, err := io.ReadFull(c.file, c.marker[:])
			return header, err
		}
		for range count {
			key, err := c.readBytes()
			if err != nil {
				return nil, err
			}
			value, err := c.readBytes()
			if err != nil {
				return nil, err
			}
			header[string(key)] = string(value)
		}
	}
}

func (c *Container) readBytes() ([]byte, error) {
	size, err := binary.ReadVarint(c.file)
	if err != nil {
		return nil, err
	}
	data, err := readBlock(io.LimitReader(c.file, size))
	if err == nil && int64(len(data)) != size {
		err = io.ErrUnexpectedEOF
	}
	return data, err
}

// Next returns the next record, which is valid until the next call, or io.EOF. Nothing marks where a record ends,
// so after any error the rest of the file cannot be read.
func (c *Container) Next() ([]byte, error) {
	for c.left == 0 {
		if len(c.block.rest) > 0 {
			return nil, errors.New("a block holds more than its records")
		}
		if _, err := c.file.Peek(1); err != nil {
			return nil, err
		}
		if err := c.nextBlock(); err != nil {
			return nil, cutShort(err)
		}
	}
	c.left--
	c.block.out.reset()
	if err := c.block.value(c.schema); err != nil {
		return nil, err
	}
	return c.block.out.text, c.block.out.room()
}

func (c *Container) nextBlock() error {
	count, err := binary.ReadVarint(c.file)
	if err != nil {
		return err
	}
	packed, err := c.readBytes()
	if err != nil {
		return err
	}
	var marker [16]byte
	if _, err := io.ReadFull(c.file, marker[:]); err != nil {
		return err
	}
	// Records of no bytes aside, which say nothing, a block has no more records than bytes.
	if marker != c.marker || count < 0 || count > maxBlockBytes {
		return errors.New("a block is damaged")
	}
	c.left = count
	c.block.rest, err = c.unpack(packed)
	return err
}

// cutShort keeps an early end from passing for the end of the records.
func cutShort(err error) error {
	if errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF) {
		return errors.New("the file is cut short")
	}
	return err
}

func readBlock(r io.Reader) ([]byte, error) {
	data, err := io.ReadAll(io.LimitReader(r, maxBlockBytes+1))
	if len(data) > maxBlockBytes {
		return nil, errBlockTooLarge
	}
	return data, err
}

func unpackZstandard(packed []byte) ([]byte, error) {
	decoder, err := zstd.NewReader(bytes.NewReader(packed), zstd.WithDecoderConcurrency(1), zstd.WithDecoderMaxMemory(maxBlockBytes))
	if err != nil {
		return nil, err
	}
	defer decoder.Close()
	return readBlock(decoder)
}

func unpackSnappy(packed []byte) ([]byte, error) {
	end := len(packed) - crc32.Size
	if end < 0 {
		return nil, io.ErrUnexpectedEOF
	}
	if size, err := snappy.DecodedLen(packed[:end]); err == nil && size > maxBlockBytes {
		return nil, errBlockTooLarge
	}
	data, err := snappy.Decode(nil, packed[:end])
	if err == nil && crc32.ChecksumIEEE(data) != binary.BigEndian.Uint32(packed[end:]) {
		err = errors.New("a block's checksum is wrong")
	}
	return data, err
}
