package transcode

import (
	"context"
	"embed"
	"encoding/base64"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strings"

	"github.com/bufbuild/protocompile"
	"github.com/bufbuild/protocompile/parser"
	"github.com/bufbuild/protocompile/reporter"
	"google.golang.org/protobuf/proto"
	"google.golang.org/protobuf/reflect/protodesc"
	"google.golang.org/protobuf/reflect/protoreflect"
	"google.golang.org/protobuf/types/descriptorpb"

	"github.com/abridge-graph/abridge/config"
)

// commonImports are the files, beyond google/protobuf, that Kafka Connect's schemas import with no reference.
//
//go:embed protos
var commonImports embed.FS

// compileProto compiles a .proto file. It finds that and its imports by the resolver, or else among the common ones.
func compileProto(name string, resolver protocompile.Resolver) (protoreflect.FileDescriptor, error) {
	common := &protocompile.SourceResolver{Accessor: func(path string) (io.ReadCloser, error) { return commonImports.Open("protos/" + path) }}
	compiler := protocompile.Compiler{Resolver: protocompile.WithStandardImports(protocompile.CompositeResolver{resolver, common})}
	files, err := compiler.Compile(context.Background(), name)
	if err != nil {
		return nil, err
	}
	return files[0], nil
}

// protoFile is a schema of the registry's, whose records each name one of its messages.
type protoFile struct {
	file         protoreflect.FileDescriptor
	messages     protoMessages
	path         []int
	entriesCount bool          // the schema spells out the entries of maps, so they have places
	first        *protoMessage // which most records name, with a single byte; nil if there is none
}

func compileProtobuf(d *definition) (*protoFile, error) {
	const name = "(the schema)"
	sources := map[string]string{name: d.text}
	for _, reference := range d.references {
		sources[reference.name] = reference.text
	}
	file, err := compileProto(name, registered(sources))
	if err != nil {
		return nil, err
	}
	f := &protoFile{file: file, messages: protoMessages{}}
	f.entriesCount = strings.Contains(d.text, spelledOutMaps) || asDescriptor(d.text) != nil
	if file.Messages().Len() > 0 {
		f.first = f.messages.compile(file.Messages().Get(0))
	}
	return f, nil
}

// registered finds the texts that a registry gave. A schema that was printed from a descriptor may spell out
// the entries of its maps, with `option map_entry = true`. The parser's own checks forbid that, and are then skipped.
func registered(sources map[string]string) protocompile.ResolverFunc {
	return func(path string) (protocompile.SearchResult, error) {
		text, known := sources[path]
		if !known {
			return protocompile.SearchResult{}, fmt.Errorf("the schema imports %q, and has no reference of that name", path)
		}
		if file := asDescriptor(text); file != nil {
			file.Name = &path
			return protocompile.SearchResult{Proto: file}, nil
		}
		faults := reporter.NewHandler(nil)
		tree, err := parser.Parse(path, strings.NewReader(text), faults)
		if err != nil {
			return protocompile.SearchResult{}, err
		}
		parsed, err := parser.ResultFromAST(tree, !strings.Contains(text, spelledOutMaps), faults)
		return protocompile.SearchResult{ParseResult: parsed}, err
	}
}

const spelledOutMaps = "map_entry"

// asDescriptor reads a schema that is a descriptor in base64, and returns nil for text. Confluent's serializer for
// Python registers those, and Apicurio hands them back unchanged.
func asDescriptor(text string) *descriptorpb.FileDescriptorProto {
	file := &descriptorpb.FileDescriptorProto{}
	data, err := base64.StdEncoding.DecodeString(text)
	if err != nil || proto.Unmarshal(data, file) != nil {
		return nil
	}
	nameForJSON(file.GetMessageType())
	return file
}

// nameForJSON fills in what generated code leaves out of a descriptor, and the compiler needs.
func nameForJSON(messages []*descriptorpb.DescriptorProto) {
	for _, message := range messages {
		for _, field := range message.GetField() {
			field.JsonName = field.Name
		}
		nameForJSON(message.GetNestedType())
	}
}

func (f *protoFile) write(out *output, body []byte) (err error) {
	if len(body) > 0 && body[0] == 0 && f.first != nil {
		return f.first.write(out, body[1:])
	}
	if f.path, body, err = messagePath(f.path[:0], body); err != nil {
		return err
	}
	var message protoreflect.MessageDescriptor
	among := f.file.Messages()
	for _, index := range f.path {
		if message = f.declared(among, index); message == nil {
			return fmt.Errorf("it names the message at %v, and there is none", f.path)
		}
		among = message.Messages()
	}
	return f.messages.compile(message).write(out, body)
}

// declared returns a message by its place in the schema's text.
func (f *protoFile) declared(messages protoreflect.MessageDescriptors, index int) protoreflect.MessageDescriptor {
	for i := range messages.Len() {
		if messages.Get(i).IsMapEntry() && !f.entriesCount {
			continue
		}
		if index == 0 {
			return messages.Get(i)
		}
		index--
	}
	return nil
}

// loadProtobuf returns the messages that the settings name. The key's is nil if they name none.
func loadProtobuf(settings *config.Protobuf) (key, value schema, err error) {
	files, err := readProtoFiles(settings)
	if err != nil {
		return nil, nil, err
	}
	messages := protoMessages{}
	found, err := findMessage(files, settings.Message)
	if err != nil {
		return nil, nil, fmt.Errorf("message: %w", err)
	}
	value = messages.compile(found)
	if settings.KeyMessage == "" {
		return nil, value, nil
	}
	if found, err = findMessage(files, settings.KeyMessage); err != nil {
		return nil, nil, fmt.Errorf("key_message: %w", err)
	}
	return messages.compile(found), value, nil
}

func readProtoFiles(settings *config.Protobuf) ([]protoreflect.FileDescriptor, error) {
	if strings.EqualFold(filepath.Ext(settings.File), ".proto") {
		folders := append([]string{filepath.Dir(settings.File)}, settings.Imports...)
		file, err := compileProto(filepath.Base(settings.File), &protocompile.SourceResolver{ImportPaths: folders})
		return []protoreflect.FileDescriptor{file}, err
	}
	data, err := os.ReadFile(settings.File)
	if err != nil {
		return nil, err
	}
	var set descriptorpb.FileDescriptorSet
	if proto.Unmarshal(data, &set) != nil || len(set.GetFile()) == 0 {
		return nil, fmt.Errorf("%s is not a descriptor set, and its name does not end in .proto", settings.File)
	}
	linked, err := protodesc.NewFiles(&set)
	if err != nil {
		return nil, fmt.Errorf("%s: %w; write it with protoc --include_imports", settings.File, err)
	}
	var files []protoreflect.FileDescriptor
	for _, listed := range set.GetFile() {
		file, err := linked.FindFileByPath(listed.GetName())
		if err != nil {
			return nil, err
		}
		if !strings.HasPrefix(file.Path(), "google/") {
			files = append(files, file)
		}
	}
	return files, nil
}

// findMessage takes a full name, the end of just one, or no name if there is just one message at the top.
func findMessage(files []protoreflect.FileDescriptor, name string) (protoreflect.MessageDescriptor, error) {
	var all []protoreflect.MessageDescriptor
	for _, file := range files {
		all = appendMessages(all, file.Messages(), name != "")
	}
	var names []string
	var matches []protoreflect.MessageDescriptor
	for _, message := range all {
		full := string(message.FullName())
		if full == name {
			return message, nil
		}
		names = append(names, full)
		if name == "" || strings.HasSuffix(full, "."+name) {
			matches = append(matches, message)
		}
	}
	switch {
	case len(matches) == 1:
		return matches[0], nil
	case len(all) == 0:
		return nil, errors.New("the file has no message")
	}
	return nil, fmt.Errorf("%q names no single message; use one of %.500s", name, strings.Join(names, ", "))
}

func appendMessages(all []protoreflect.MessageDescriptor, messages protoreflect.MessageDescriptors, nested bool) []protoreflect.MessageDescriptor {
	for i := range messages.Len() {
		message := messages.Get(i)
		if !message.IsMapEntry() {
			all = append(all, message)
		}
		if nested {
			all = appendMessages(all, message.Messages(), true)
		}
	}
	return all
}
