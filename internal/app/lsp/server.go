// Package lsp is vracheck's language server.
//
// It has two halves. Findings come from running "vracheck check" on a module
// after each save, in a process of its own: they are then exactly those of the
// command line, a run that is out of date is simply ended, and its memory goes
// back to the system. Help with a spec comes from the editor's text, and from
// the module's Go code, which is held in memory while one of its specs is open.
package lsp

import (
	"context"
	"errors"
	"fmt"
	"io"
	"runtime/debug"
	"sync"

	"go.lsp.dev/jsonrpc2"
	"go.lsp.dev/protocol"

	"github.com/vracheck/vracheck/internal/app/version"
)

// Options say how code is checked.
type Options struct {
	Check []string // the command that writes a JSON report on the packages named after it
	Tags  []string // unless nil, they replace the configuration's build tags
}

type server struct {
	protocol.UnimplementedServer
	options Options
	client  protocol.Client
	ctx     context.Context // ends with the session
	exit    context.CancelFunc
	tasks   sync.WaitGroup

	// mu guards what follows, and the fields of modules. It is held while
	// diagnostics are sent, so that old ones cannot overtake new ones.
	mu           sync.Mutex
	phase        phase
	showProgress bool
	later        []protocol.Registration
	documents    map[string]*document // the open specs, by path
	modules      map[string]*module   // by root
}

type phase uint8

const (
	starting phase = iota
	serving
	shutDown
)

// ErrNoShutdown is the result of a session that the editor left without asking for a shutdown.
var ErrNoShutdown = errors.New("the editor left without a shutdown request")

// Serve answers one editor until it leaves or ctx ends.
func Serve(ctx context.Context, stream io.ReadWriteCloser, options Options) error {
	s := &server{options: options, documents: map[string]*document{}, modules: map[string]*module{}}
	s.ctx, s.exit = context.WithCancel(ctx)
	// protocol.NewServer would handle all messages at once, and so mix up a file's edits.
	conn := jsonrpc2.NewConn(jsonrpc2.NewStream(stream), jsonrpc2.WithCodec(codec{}))
	s.client = protocol.ClientDispatcher(conn)
	conn.Go(s.ctx, s.guard(protocol.CancelHandler(protocol.ServerHandler(s, jsonrpc2.MethodNotFoundHandler))))
	var err error
	select {
	case <-conn.Done():
		err = conn.Err()
	case <-s.ctx.Done():
	}

	s.mu.Lock()
	s.exit()
	if err == nil && s.phase != shutDown {
		err = ErrNoShutdown
	}
	s.mu.Unlock()
	s.tasks.Wait() // for the checks to end their processes
	return err
}

// codec encodes the protocol's unions, which the connection's own cannot.
type codec struct{}

func (codec) Marshal(v any) ([]byte, error)      { return protocol.Marshal(v) }
func (codec) Unmarshal(data []byte, v any) error { return protocol.Unmarshal(data, v) }

// guard refuses messages that come out of turn, and keeps one that fails from ending the session.
func (s *server) guard(next jsonrpc2.Handler) jsonrpc2.Handler {
	return func(ctx context.Context, req *jsonrpc2.Request) (result any, err error) {
		defer func() {
			if fault := recover(); fault != nil {
				err = internalError(fault)
			}
			if err != nil && !req.IsCall() {
				s.log(fmt.Sprintf("%s: %v", req.Method(), err))
				err = nil
			}
		}()
		s.mu.Lock()
		phase := s.phase
		s.mu.Unlock()
		switch initializes := req.Method() == protocol.MethodInitialize; {
		case req.Method() == protocol.MethodExit:
		case phase == starting && !initializes:
			return nil, jsonrpc2.NewError(jsonrpc2.ServerNotInitialized, "the session must begin with initialize")
		case phase == shutDown, phase == serving && initializes:
			return nil, jsonrpc2.ErrInvalidRequest
		}
		// The connection reuses ctx as soon as this returns, and a context derived from it may then crash.
		return next(context.WithValue(s.ctx, releaseKey{}, func() { jsonrpc2.Async(ctx) }), req)
	}
}

type releaseKey struct{}

// release lets later messages be handled while this request goes on. Otherwise they wait their turn.
func release(ctx context.Context) { ctx.Value(releaseKey{}).(func())() }

func internalError(fault any) error {
	return fmt.Errorf("internal error; please report it: %v\n%s", fault, debug.Stack())
}

// background starts a task, unless the session has ended. The caller holds s.mu.
func (s *server) background(task func()) {
	if s.ctx.Err() != nil {
		return
	}
	s.tasks.Go(func() {
		defer func() {
			if fault := recover(); fault != nil {
				s.log(internalError(fault).Error())
			}
		}()
		task()
	})
}

// Here and wherever the editor is only told something, a failure to send means that it has left, which Serve notices.
func (s *server) log(message string) {
	_ = s.client.LogMessage(s.ctx, &protocol.LogMessageParams{Type: protocol.MessageTypeInfo, Message: message})
}

// specsOnly registers a feature for spec files alone.
const specsOnly = `{"documentSelector": [{"language": "vspec"}, {"pattern": "**/*.vspec"}]}`

func (s *server) Initialize(_ context.Context, params *protocol.InitializeParams) (*protocol.InitializeResult, error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.phase = serving
	s.showProgress = orZero(orZero(params.Capabilities.Window).WorkDoneProgress)
	offered := protocol.ServerCapabilities{
		TextDocumentSync: &protocol.TextDocumentSyncOptions{
			OpenClose: new(true), Change: new(protocol.TextDocumentSyncKindFull), Save: &protocol.SaveOptions{},
		},
		CompletionProvider: &protocol.CompletionOptions{TriggerCharacters: []string{".", `"`, "/"}},
	}
	// What is offered here counts for Go files too, where an editor would ask
	// its user to choose between this server and gopls. So where it can be, a
	// feature is registered afterwards.
	offer := func(method string, dynamic *bool) protocol.Boolean {
		if orZero(dynamic) {
			s.later = append(s.later, protocol.Registration{ID: method, Method: method, RegisterOptions: protocol.LSPAny(specsOnly)})
		}
		return protocol.Boolean(!orZero(dynamic))
	}
	can := orZero(params.Capabilities.TextDocument)
	offered.HoverProvider = offer(protocol.MethodTextDocumentHover, orZero(can.Hover).DynamicRegistration)
	offered.DefinitionProvider = offer(protocol.MethodTextDocumentDefinition, orZero(can.Definition).DynamicRegistration)
	offered.ReferencesProvider = offer(protocol.MethodTextDocumentReferences, orZero(can.References).DynamicRegistration)
	offered.DocumentFormattingProvider = offer(protocol.MethodTextDocumentFormatting, orZero(can.Formatting).DynamicRegistration)
	return &protocol.InitializeResult{
		Capabilities: offered,
		ServerInfo:   protocol.ServerInfo{Name: "vracheck", Version: protocol.NewOptional(version.String())},
	}, nil
}

func orZero[T any](p *T) (value T) {
	if p != nil {
		value = *p
	}
	return value
}

func (s *server) Initialized(context.Context, *protocol.InitializedParams) error {
	s.mu.Lock()
	defer s.mu.Unlock()
	if later := s.later; len(later) > 0 {
		s.background(func() {
			if err := s.client.RegisterCapability(s.ctx, &protocol.RegistrationParams{Registrations: later}); err != nil {
				s.log("cannot register the features for specs: " + err.Error())
			}
		})
	}
	return nil
}

func (s *server) Shutdown(context.Context) error {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.phase = shutDown
	for _, m := range s.modules {
		m.stopCheck()
		m.dropCode()
	}
	return nil
}

func (s *server) Exit(context.Context) error {
	s.exit()
	return nil
}
