// Package grpclinks has interceptors, and two services written as protoc would generate them.
package grpclinks

import (
	"context"
	"errors"
	"strings"

	"google.golang.org/grpc"
	"google.golang.org/protobuf/types/known/emptypb"

	"routers/trace"
)

func M0(ctx context.Context, req any, _ *grpc.UnaryServerInfo, next grpc.UnaryHandler) (any, error) {
	trace.Mark(0)
	defer trace.Mark(1)
	return next(ctx, req)
}

func M1(ctx context.Context, req any, _ *grpc.UnaryServerInfo, next grpc.UnaryHandler) (any, error) {
	if trace.Mark(2); trace.Choose() {
		return nil, errors.New("refused")
	}
	return next(ctx, req)
}

var public = map[string]bool{"/Books/Get": true}

func M2(ctx context.Context, req any, info *grpc.UnaryServerInfo, next grpc.UnaryHandler) (any, error) {
	if !public[info.FullMethod] {
		trace.Mark(3)
	}
	return next(ctx, req)
}

func S0(srv any, stream grpc.ServerStream, _ *grpc.StreamServerInfo, next grpc.StreamHandler) error {
	trace.Mark(4)
	return next(srv, stream)
}

func S1(srv any, stream grpc.ServerStream, _ *grpc.StreamServerInfo, next grpc.StreamHandler) error {
	if trace.Mark(5); trace.Choose() {
		return errors.New("refused")
	}
	return next(srv, stream)
}

func S2(srv any, stream grpc.ServerStream, info *grpc.StreamServerInfo, next grpc.StreamHandler) error {
	if strings.HasPrefix(info.FullMethod, "/Users/") {
		trace.Mark(6)
	}
	return next(srv, stream)
}

type Server interface {
	Get(context.Context, *emptypb.Empty) (*emptypb.Empty, error)
	Watch(grpc.ServerStream) error
}

type H0 struct{}

func (H0) Get(_ context.Context, e *emptypb.Empty) (*emptypb.Empty, error) {
	trace.Mark(10)
	return e, nil
}
func (H0) Watch(grpc.ServerStream) error { trace.Mark(11); return nil }

type H1 struct{ H0 }

func (H1) Get(_ context.Context, e *emptypb.Empty) (*emptypb.Empty, error) {
	trace.Mark(12)
	return e, nil
}

func getHandler(name string) grpc.MethodHandler {
	return func(srv any, ctx context.Context, _ func(any) error, interceptor grpc.UnaryServerInterceptor) (any, error) {
		in := new(emptypb.Empty)
		if interceptor == nil {
			return srv.(Server).Get(ctx, in)
		}
		return interceptor(ctx, in, &grpc.UnaryServerInfo{Server: srv, FullMethod: name}, func(ctx context.Context, req any) (any, error) {
			return srv.(Server).Get(ctx, req.(*emptypb.Empty))
		})
	}
}

func watchHandler(srv any, stream grpc.ServerStream) error { return srv.(Server).Watch(stream) }

// Describe returns a service with one method and one stream.
func Describe(name string) *grpc.ServiceDesc {
	return &grpc.ServiceDesc{
		ServiceName: name,
		HandlerType: (*Server)(nil),
		Methods:     []grpc.MethodDesc{{MethodName: "Get", Handler: getHandler("/" + name + "/Get")}},
		Streams:     []grpc.StreamDesc{{StreamName: "Watch", Handler: watchHandler, ServerStreams: true}},
	}
}
