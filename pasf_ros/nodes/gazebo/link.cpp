// A Gazebo system that holds the server after each iteration, and puts its transport on standard
// input, a socket, for a Python that has no bindings to it.
//
// In, a line each, with messages in protobuf's text format:
//   subscribe TOPIC
//   publish   TOPIC TYPE MESSAGE
//   request   SERVICE TYPE MESSAGE
//   go                                 the next iteration
// Out: "TOPIC JSON" for each message received. A failure, or the input's end, ends the server.

#include <sys/socket.h>

#include <csignal>
#include <iostream>
#include <map>
#include <sstream>
#include <string>

#include <google/protobuf/util/json_util.h>
#include <gz/msgs/Factory.hh>
#include <gz/plugin/Register.hh>
#include <gz/sim/System.hh>
#include <gz/transport/Node.hh>

namespace {

using gz::transport::ProtoMsg;

constexpr unsigned kPatienceMs = 60000;

void Print(const ProtoMsg &message, const gz::transport::MessageInfo &info) {
  std::string json;
  if (!google::protobuf::util::MessageToJsonString(message, &json).ok()) return;
  const std::string line = info.Topic() + " " + json + "\n";
  send(0, line.data(), line.size(), MSG_NOSIGNAL);
}

}  // namespace

class Link : public gz::sim::System,
             public gz::sim::ISystemPostUpdate,
             public gz::sim::ISystemReset {
 public:
  // Without this, a reset would load the system anew, and its subscriptions would be gone.
  void Reset(const gz::sim::UpdateInfo &, gz::sim::EntityComponentManager &) override {}

  void PostUpdate(const gz::sim::UpdateInfo &, const gz::sim::EntityComponentManager &) override {
    for (std::string line; std::getline(std::cin, line);) {
      if (line == "go") return;
      if (!Obey(line)) {
        std::cerr << "Gazebo did not take: " << line << std::endl;
        break;
      }
    }
    std::raise(SIGINT);
  }

 private:
  bool Obey(const std::string &line) {
    std::string verb, name, type, text, reply;
    std::istringstream words(line);
    std::getline(words >> verb >> name >> type, text);
    if (verb == "subscribe") return node_.Subscribe(name, Print);
    const auto message = gz::msgs::Factory::New(type, text);
    if (!message) return false;
    const std::string data = message->SerializeAsString();
    if (verb == "request") {
      bool served = false;
      return node_.RequestRaw(name, data, type, "gz.msgs.Boolean", kPatienceMs, reply, served) &&
             served;
    }
    if (!publishers_.count(name)) publishers_[name] = node_.Advertise(name, type);
    // Unlike Publish, this has reached the server's own subscribers when it returns.
    return publishers_[name].PublishRaw(data, type);
  }

  gz::transport::Node node_;
  std::map<std::string, gz::transport::Node::Publisher> publishers_;
};

GZ_ADD_PLUGIN(Link, gz::sim::System, Link::ISystemPostUpdate, Link::ISystemReset)
