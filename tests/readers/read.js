// node read.js FILE SECONDS [MESHES.glb]
// Prints what Khronos's validator says of a .glb or a .vrma, and what three.js makes of each clip at that time.
// A file without meshes is played on those of another.
import { readFileSync } from "node:fs";

import { VRMAnimationLoaderPlugin } from "@pixiv/three-vrm-animation";
import validator from "gltf-validator";
import { AnimationMixer, Vector3 } from "three";
import { GLTFLoader } from "three/addons/loaders/GLTFLoader.js";

function load(path) {
  const loader = new GLTFLoader().register((parser) => new VRMAnimationLoaderPlugin(parser));
  return loader.parseAsync(new Uint8Array(readFileSync(path)).buffer, "");
}

function posedVertices(scene, clip, seconds) {
  const mixer = new AnimationMixer(scene);
  mixer.clipAction(clip).play();
  mixer.setTime(seconds);
  scene.updateMatrixWorld(true);
  const vertices = [];
  scene.traverse((mesh) => {
    for (let index = 0; mesh.isMesh && index < mesh.geometry.attributes.position.count; index++) {
      vertices.push(mesh.getVertexPosition(index, new Vector3()).applyMatrix4(mesh.matrixWorld).toArray());
    }
  });
  mixer.stopAllAction();
  return vertices;
}

function avatarPose(animation, seconds) {
  const value = (track) => Array.from(track.createInterpolant().evaluate(seconds));
  const { preset, custom } = animation.expressionTracks;
  return {
    expressions: Object.fromEntries([...preset, ...custom].map(([name, track]) => [name, value(track)[0]])),
    head: value(animation.humanoidTracks.rotation.get("head")),
    gaze: value(animation.lookAtTrack),
  };
}

const [path, time, meshes] = process.argv.slice(2);
const report = await validator.validateBytes(new Uint8Array(readFileSync(path)));
const file = await load(path);
const scene = meshes ? (await load(meshes)).scene : file.scene;
const avatar = file.userData.vrmAnimations?.[0];
const poses = file.animations.map((clip) => [
  clip.name,
  { seconds: clip.duration, ...(avatar ? avatarPose(avatar, +time) : { vertices: posedVertices(scene, clip, +time) }) },
]);
const errors = report.issues.messages.filter((message) => message.severity === 0);
console.log(JSON.stringify({ errors, clips: Object.fromEntries(poses) }));
